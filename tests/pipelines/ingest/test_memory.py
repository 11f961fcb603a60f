import gc

from humpyard.pipelines.ingest.files.delimited import Source
from humpyard.pipelines.ingest.reader import read_records


def test_a_files_text_is_freed_without_the_garbage_collector(tmp_path):
    path = tmp_path / "day.csv"
    path.write_text("control_point,passed_at\nK1,13/01/2026 10:00:00.25\n")
    gc.collect()
    gc.disable()
    try:
        assert len(read_records(path, "pulses", "UTC").rows) == 1
        assert not [each for each in gc.get_objects() if type(each) is Source]
    finally:
        gc.enable()
