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
    """A snapshot's description, served under another name. `changes` alter its configuration.

    A device whose name starts with `mock_` is a mock: it is listed only on request, and gives random bits.
    """

    snapshot: str
    queue: int = 0
    status: str = "active"
    changes: dict = field(default_factory=dict)


@dataclass
class Instance:
    """With no `devices` named, it has them all."""

    name: str
    plan: str
    pricing: str
    devices: tuple | None = None


@dataclass
class Job:
    """`max_seconds` is its `max_execution_time`, and `instance` the CRN that it is billed to."""

    id: str
    backend: str
    tags: list
    program: object
    instance: str
    max_seconds: int | None
    status: str = "Queued"
    reason: str = ""
    code: int | None = None
    result: str = ""

    @property
    def shots(self):
        return self.program.shots

    @property
    def circuits(self):
        return self.program.circuits.to_python(use_cached=True)

    @property
    def circuit(self):
        (circuit,) = self.circuits
        return circuit

    @property
    def seconds(self):
        """By IBM's rule of thumb."""
        return 2 + 0.00035 * self.shots * len(self.circuits)


# A status for a `Mishap`: no answer comes until the service stops.
SILENCE = "silence"


@dataclass
class Mishap:
    """Requests that match get `status`, or a dropped connection if that is None: `times` times, after `skip` pass.

    With `acts`, the request takes effect all the same. With an `instance`, only its requests match. `reply` is the
    body to send.
    """

    request: str
    status: int | str | None
    times: int = 1
    skip: int = 0
    acts: bool = False
    instance: str | None = None
    reply: object = None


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
        self.instances = {CRN: Instance("loopback", "Open", "free")}
        self.jobs = []
        self.requests = []
        self.mishaps = []
        self.endings = {}
        self.holding = False
        self.on_submit = lambda job: None
        self.usage = {}
        self.on_request = lambda request: None
        self.stopped = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        """A client that a test kills leaves in mid-reply."""

    def stop(self):
        self.stopped.set()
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
            found = {"tags": [], "doc": {"extensions": {"backends": ["ANY"]}}}
            items = [
                found | {"crn": crn, "name": instance.name, "service_plan_unique_id": f"plan{number}"}
                for number, (crn, instance) in enumerate(self.instances.items())
            ]
            return 200, {"items": items}
        if path.startswith("/plan"):
            instance = list(self.instances.values())[int(path.removeprefix("/plan"))]
            names = {"en": {"display_name": instance.plan}}
            return 200, {"overview_ui": names, "metadata": {"pricing": {"type": instance.pricing}}}
        if (crn := headers.get("Service-CRN")) not in self.instances:
            return 403, {"errors": [{"message": "no such instance"}]}
        route = path.removeprefix(API).split("/")[1:]
        return self._answer_instance(crn, method, route, query, body) or (404, {"errors": [{"message": "not found"}]})

    def _answer_instance(self, crn, method, route, query, body):
        devices = [name for name in self.devices if name in (self.instances[crn].devices or self.devices)]
        jobs = {job.id: job for job in self.jobs if job.instance == crn}

        def is_shown(device):
            return "include_mocks" in query or not _is_mock(device)

        match method, route:
            case "GET", ["instances", "usage"]:
                return 200, self.usage
            case "GET", ["backends"]:
                kinds = {name: "mock" if _is_mock(name) else "quantum" for name in devices if is_shown(name)}
                return 200, {"devices": [{"name": name, "class": kind} for name, kind in kinds.items()]}
            case "GET", ["backends", name, part] if name in devices:
                return 200, self._about_device(name, part)
            case "POST", ["jobs"] if json.loads(body)["backend"] in devices:
                return 200, self._accept(json.loads(body), crn)
            case "GET", ["jobs"]:
                tagged = [job for job in jobs.values() if set(query.get("tags", ())) <= set(job.tags)]
                found = [self._about_job(job) for job in tagged if is_shown(job.backend)]
                return 200, {"jobs": found, "count": len(found)}
            case "GET", ["jobs", name] if name in jobs:
                self._work_on(jobs[name])
                return 200, self._about_job(jobs[name])
            case "GET", ["jobs", name, "results"] if name in jobs:
                return (200, jobs[name].result) if jobs[name].result else (204, "")
            case "POST", ["jobs", name, "cancel"] if name in jobs:
                if jobs[name].status not in ("Queued", "Running"):
                    return 409, {"errors": [{"message": "the job cannot be cancelled"}]}
                jobs[name].status, jobs[name].reason = "Cancelled", "Cancelled by user"
                return 204, ""
        return None

    def _about_device(self, name, part):
        device = self.devices[name]
        if part == "status":
            return {"state": device.status != "offline", "status": device.status, "length_queue": device.queue}
        if part == "properties":
            return _description(device, "props")
        return _description(device, "conf") | device.changes | {"backend_name": name}

    def _about_job(self, job):
        state = {"status": job.status, "reason": job.reason, "reason_code": job.code}
        return {"id": job.id, "backend": job.backend, "tags": job.tags, "program": {"id": "executor"}, "state": state}

    def _accept(self, request, crn):
        assert request["program_id"] == "executor"
        program = ParamsModel.model_validate(request["params"]).quantum_program
        job = Job(
            f"job{len(self.jobs)}", request["backend"], request.get("tags", []), program, crn, request.get("cost")
        )
        self.jobs.append(job)
        self.on_submit(job)
        return {"id": job.id, "backend": job.backend}

    def _work_on(self, job):
        if job.status != "Queued" or self.holding or job.backend not in self.devices:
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
        if job.seconds > (job.max_seconds or 3 * 3600):
            job.status, job.reason, job.code = "Cancelled", "RAN TOO LONG", 1305
            return
        chance, data = random.Random(number), []
        for circuit in job.circuits:
            bits = rules.simulate(circuit, job.shots, chance.getrandbits(31))
            if _is_mock(job.backend):
                bits = {name: numpy.random.default_rng(number).random(rows.shape) < 0.5 for name, rows in bits.items()}
            results = {name: CompressedTensorModel.from_numpy(rows) for name, rows in bits.items()}
            data.append({"results": results, "metadata": {}})
        job.result = QuantumProgramResultModel(
            data=data,
            metadata={"chunk_timing": []},
            passthrough_data=job.program.passthrough_data,
            semantic_role=job.program.semantic_role,
        ).model_dump_json()

    def _enforce(self, job):
        rules.enforce_job(job.circuits, job.shots)
        is_dynamic = "if_else" in self._about_device(job.backend, "configuration")["supported_instructions"]
        for circuit in job.circuits:
            if circuit.has_control_flow_op() and not is_dynamic:
                raise rules.Illegal("the device has no if_else")
            rules.enforce(circuit, _snapshot(self.devices[job.backend].snapshot).target)


def _is_mock(device):
    return device.startswith("mock_")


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
        service.on_request(request)
        with service.lock:
            service.requests.append(request)
            mishap = self._mishap(request)
            if mishap is None or mishap.acts:
                status, reply = service.answer(self.command, url.path, parse_qs(url.query), self.headers, body)
        if mishap is not None:
            # As careless gateways do, it quotes the credentials.
            status, reply = mishap.status, f"trouble with {self.headers.get('Authorization')} and {KEY}\x1b[2J"
            reply = reply if mishap.reply is None else mishap.reply
        if status == SILENCE:
            service.stopped.wait()
        elif status is not None:
            data = b"" if status == 204 else (reply if isinstance(reply, str) else json.dumps(reply)).encode()
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data)

    do_POST = do_GET

    def _mishap(self, request):
        for mishap in self.server.mishaps:
            is_its_instance = mishap.instance in (None, self.headers.get("Service-CRN"))
            if mishap.times and is_its_instance and re.fullmatch(mishap.request, request):
                if not mishap.skip:
                    mishap.times -= 1
                    return mishap
                mishap.skip -= 1
        return None
