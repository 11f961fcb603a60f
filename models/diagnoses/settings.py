"""When the set-up, a sensor or a feed is blamed."""

from humpyard.models.settings import Settings, setting


class DiagnosisSettings(Settings):
    max_axle_load_t: float = setting(25, "A heavier fleet is taken to be in another unit.", gt=0)
    max_start_delay_min: float = setting(
        20, "A train's first record comes within this time of its `humped_at`.", gt=0
    )
    max_tick_s: float = setting(0.05, "Coarser passing times cannot measure a cut.", gt=0)
    accepted: tuple[str, ...] = setting(
        (), "Diagnoses that were looked into and are no fault, each as `kind:subject`."
    )
