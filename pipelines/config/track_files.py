from humpyard.pipelines.config.kinds import LAYOUT as LAYOUT
