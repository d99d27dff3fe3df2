"""`qlambda backends`."""

from __future__ import annotations

from qlambda.compiler.diagnostics import BackendError

from .common import options, output

_LOCAL = {
    "auto": "the fastest local method",
    "exact": "shots drawn from the exact distribution",
    "stim": "Stim, for Clifford circuits with random errors",
    "clifft": "Clifft, for circuits that are nearly Clifford",
    "aer": "Qiskit Aer, without noise",
}


@options.command("qlambda backends")
@options.as_json
def command(as_json: bool) -> None:
    """List what --backend accepts.

    IBM's service is asked only if an account is set up.
    """
    from qlambda.runtime.display.table import table_text
    from qlambda.runtime.engines.catalogue import how_to_install, is_installed
    from qlambda.targets.ibm import account, client, devices

    here = {name: about for name, about in _LOCAL.items() if name == "auto" or is_installed(name)}
    found: list[devices.Listing] = []
    note, failure = "", None
    try:
        if not client.is_installed():
            note = f"`fake:` and `ibm` backends need an extra; {client.INSTALL}"
        else:
            found += devices.snapshots()
            if account.has_account():
                found += [listing for listing, _ in devices.devices(account.connect())]
            else:
                note = f"to list IBM's devices, {account.HOW_TO_SIGN_IN}"
    except BackendError as caught:
        failure = caught
    if as_json:
        local = [{"name": name, "qubits": None, "dynamic": True, "status": None, "queue": None} for name in here]
        output.json({"backends": local + [listing._asdict() for listing in found]})
    else:
        rows: list[tuple[str, int | None, str, str]] = [(name, None, "yes", about) for name, about in here.items()]
        for name, qubits, dynamic, status, queue in found:
            about = "simulated, with the device's noise" if status is None else f"{status}; jobs waiting: {queue}"
            rows.append((name, qubits, "yes" if dynamic else "no", about))
        output.text(table_text(("backend", "qubits", "dynamic", ""), rows))
        for name in [name for name in _LOCAL if name not in here]:
            output.note(f"for the backend `{name}`, {how_to_install(name)}")
    if failure is not None:
        raise failure
    if note:
        output.note(note)
