"""Dagster's entry point: `-m humpyard.pipelines.definitions`.

`HUMPYARD_YARD` and `HUMPYARD_OUT` name the folders. `HUMPYARD_CRON` and `HUMPYARD_TIMEZONE`
set the schedule.
"""

import os

import dagster as dg

from humpyard.pipelines.assets.resources import Folders
from humpyard.pipelines.assets.yard import YARD_ASSETS
from humpyard.pipelines.orchestration import jobs

defs = dg.Definitions(
    assets=[*jobs.HUMP_ASSETS, *YARD_ASSETS],
    jobs=[jobs.nightly_job, jobs.hump_job, jobs.publish_job],
    schedules=[
        jobs.nightly_schedule(
            os.environ.get("HUMPYARD_CRON", "0 4 * * *"), os.environ.get("HUMPYARD_TIMEZONE", "UTC")
        )
    ],
    sensors=[jobs.new_humps, jobs.show_failures],
    resources={"folders": Folders(yard=dg.EnvVar("HUMPYARD_YARD"), out=dg.EnvVar("HUMPYARD_OUT"))},
)
