"""Uses the client that openapi-python-client generates. tests/check_clients.py runs it."""

import io
import sys

from aoisched_client import Client, models
from aoisched_client.api.jobs import cancel_job, delete_job, export_job, get_job, list_jobs
from aoisched_client.api.results import create_export, create_verification
from aoisched_client.api.schedules import create_job, create_reading, create_schedule
from aoisched_client.types import File

MARKS = {"csv": "slot", "sources": "id", "c": "#include", "svg": "<svg", "json": '"start"'}

client = Client(sys.argv[1], raise_on_unexpected_status=True, httpx_args={"trust_env": False})
request = models.Request(sources=[models.Source(id="lidar", max_age=2)], label="generated")

result = create_schedule.sync(client=client, body=models.Request(max_ages=[2, 4, 6]))
assert result.channel_count == 1, result
schedule = models.Verification.from_dict(result.to_dict())
assert create_verification.sync(client=client, body=schedule).valid
assert create_reading.sync(client=client, body=request).request.sources[0].id == "lidar"

file = File(io.BytesIO(b"id,period (ms)\nlidar,20\n"))
assert create_schedule.sync(client=client, body=file, slot="10 ms").sources[0].max_age == 2

job = create_job.sync(client=client, body=request)
assert get_job.sync(job.id, client=client, wait=30).result.optimal
assert list_jobs.sync(client=client, label="generated").jobs[0].id == job.id
for name, text in MARKS.items():
    format_ = models.ExportJobFormat(name)
    assert text in export_job.sync(job.id, client=client, format_=format_), name
    assert text in create_export.sync(client=client, body=schedule, format_=format_), name
assert cancel_job.sync(job.id, client=client).status == "succeeded"
delete_job.sync(job.id, client=client)
assert get_job.sync(job.id, client=client).code == "not_found"

refusal = create_schedule.sync(client=client, body=models.Request(max_ages=[1, 1], max_channels=1))
assert refusal.suggestion.max_ages == [2, 2], refusal
