import os

from hypothesis import settings

# Nothing in the suite may look for cloud credentials or a metadata service.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true", AWS_ACCESS_KEY_ID="testing", AWS_SECRET_ACCESS_KEY="testing"
)
os.environ.pop("DASK_SCHEDULER_ADDRESS", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=15, database=None)
settings.load_profile("seeded")
