"""A stand-in for IBM's service on loopback. The real client talks to it; it enforces the rules and runs jobs on Aer."""

import json
import random
import re
import threading
import time
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import jwt
import numpy
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel, QuantumProgramResultModel
from qiskit_ibm_runtime import fake_provider

from tests.support.ibm import rules
from tests.support.ibm.credentials import CRN, KEY

# The client takes a URL with this word in it as it stands.
API = "/experimental/api/v1"


@dataclass
class Device:
    """A snapshot's description, served under another name. `changes` alter its configuration."""

    snapshot: str
    queue: int = 0
    status: str = "active"
    changes: dict = field(default_factory=dict)


@dataclass
class Job:
    id: str
    backend: str
    tags: list
    program: object
    status: str = "Queued"
    reason: str = ""
    result: str = ""

    @property
    def shots(self):
        return self.program.shots

    @property
    def circuit(self):
        (circuit,) = self.program.circuits.to_python(use_cached=True)
        return circuit


@dataclass
class Mishap:
    """Requests that match get `status`, or a dropped connection if that is None: `times` times, after `skip` pass.

    With `acts`, the request takes effect all the same.
    """

    request: str
    status: int | None
    times: int = 1
    skip: int = 0
    acts: bool = False


@cache
def _snapshot(name):
    return getattr(fake_provider, name)()


def _description(device, kind):
    snapshot = _snapshot(device.snapshot)
    return json.loads(Path(snapshot.dirname, getattr(snapshot, f"{kind}_filename")).read_text(encoding="utf-8"))


class Service(ThreadingHTTPServer):
    """A job ends when it is first asked about, unless `holding`. `endings` gives job numbers another last status."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.lock = threading.Lock()
        self.devices = {"ibm_small": Device("FakeManilaV2", changes=DYNAMIC)}
        self.jobs = []
        self.requests = []
        self.mishaps = []
        self.endings = {}
        self.holding = False
        self.on_submit = lambda job: None
        self.usage = {}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        """A client that a test kills leaves in mid-reply."""

    def stop(self):
        self.shutdown()
        self.server_close()

    def answer(self, method, path, query, headers, body):
        if path == "/identity/token":
            if parse_qs(body)["apikey"] != [KEY]:
                return 400, {"errorMessage": f"Provided API key could not be found: {body}"}
            now = int(time.time())
            return 200, {"access_token": jwt.encode({"iat": now, "exp": now + 3600}, "signature" * 4)}
        if not headers.get("Authorization", "").startswith("Bearer "):
            return 401, {"errors": [{"message": "not signed in"}]}
        if path == "/v3/resources/search":
            instance = {"crn": CRN, "name": "loopback", "service_plan_unique_id": "plan", "tags": []}
            return 200, {"items": [instance | {"doc": {"extensions": {"backends": ["ANY"]}}}]}
        if path == "/plan":
            return 200, {"overview_ui": {"en": {"display_name": "Open"}}, "metadata": {"pricing": {"type": "free"}}}
        match method, path.removeprefix(API).split("/")[1:]:
            case "GET", ["instances", "usage"]:
                return 200, self.usage
            case "GET", ["backends"]:
                return 200, {"devices": [{"name": name} for name in self.devices]}
            case "GET", ["backends", name, part] if name in self.devices:
                return 200, self._about_device(name, part)
            case "POST", ["jobs"]:
                return 200, self._accept(json.loads(body))
            case "GET", ["jobs"]:
                found = [self._about_job(job) for job in self.jobs if set(query.get("tags", ())) <= set(job.tags)]
                return 200, {"jobs": found, "count": len(found)}
            case "GET", ["jobs", name, *rest] if job := next((job for job in self.jobs if job.id == name), None):
                self._work_on(job)
                return 200, job.result if rest == ["results"] else self._about_job(job)
        return 404, {"errors": [{"message": f"nothing at {path}"}]}

    def _about_device(self, name, part):
        device = self.devices[name]
        if part == "status":
            return {"state": device.status != "offline", "status": device.status, "length_queue": device.queue}
        if part == "properties":
            return _description(device, "props")
        return _description(device, "conf") | device.changes | {"backend_name": name}

    def _about_job(self, job):
        state = {"status": job.status, "reason": job.reason}
        return {"id": job.id, "backend": job.backend, "tags": job.tags, "program": {"id": "executor"}, "state": state}

    def _accept(self, request):
        assert request["program_id"] == "executor"
        program = ParamsModel.model_validate(request["params"]).quantum_program
        job = Job(f"job{len(self.jobs)}", request["backend"], request.get("tags", []), program)
        self.jobs.append(job)
        self.on_submit(job)
        return {"id": job.id, "backend": job.backend}

    def _work_on(self, job):
        if job.status != "Queued" or self.holding:
            return
        number = self.jobs.index(job)
        job.status, job.reason = self.endings.get(number, ("Completed", ""))
        if job.status != "Completed":
            return
        try:
            self._enforce(job)
        except rules.Illegal as illegal:
            job.status, job.reason = "Failed", str(illegal)
            return
        shots = rules.simulate(job.circuit, job.shots, random.Random(number).getrandbits(31))
        columns = zip(*(shot.split()[::-1] for shot in shots), strict=True)
        results = {
            register.name: CompressedTensorModel.from_numpy(
                numpy.array([[digit == "1" for digit in bits[::-1]] for bits in column])
            )
            for register, column in zip(job.circuit.cregs, columns, strict=True)
        }
        job.result = QuantumProgramResultModel(
            data=[{"results": results, "metadata": {}}],
            metadata={"chunk_timing": []},
            passthrough_data=job.program.passthrough_data,
            semantic_role=job.program.semantic_role,
        ).model_dump_json()

    def _enforce(self, job):
        device = self.devices[job.backend]
        configuration = self._about_device(job.backend, "configuration")
        if job.shots > configuration["max_shots"]:
            raise rules.Illegal("too many shots")
        if "if_else" not in configuration["supported_instructions"] and job.circuit.has_control_flow_op():
            raise rules.Illegal("the device has no if_else")
        rules.enforce(job.circuit, _snapshot(device.snapshot).target)


# A five-qubit snapshot, which is quick to load, is given the instructions of today's devices.
DYNAMIC = {"supported_instructions": ["cx", "id", "rz", "sx", "x", "delay", "measure", "reset", "if_else"]}
STATIC = {"supported_instructions": ["cx", "id", "rz", "sx", "x", "delay", "measure"]}


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def do_GET(self):
        service, url = self.server, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        request = f"{self.command} {url.path.removeprefix(API)}"
        with service.lock:
            service.requests.append(request)
            mishap = self._mishap(request)
            if mishap is None or mishap.acts:
                status, reply = service.answer(self.command, url.path, parse_qs(url.query), self.headers, body)
        if mishap is not None:
            # As careless gateways do, it quotes the credentials.
            status, reply = mishap.status, f"trouble with {self.headers.get('Authorization')} and {KEY}\x1b[2J"
        if status is not None:
            data = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data)

    do_POST = do_GET

    def _mishap(self, request):
        for mishap in self.server.mishaps:
            if mishap.times and re.fullmatch(mishap.request, request):
                if not mishap.skip:
                    mishap.times -= 1
                    return mishap
                mishap.skip -= 1
        return None
