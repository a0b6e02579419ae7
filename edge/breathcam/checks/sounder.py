"""Whether the sounder's devices can be used. It makes no sound: the command `test` does."""

from breathcam.checks.finding import Finding, Verdict
from breathcam.checks.installed import running_rooms
from breathcam.config import Config
from breathcam.sounder.devices import SounderError, devices_of
from breathcam.sounder.sounder import SOUNDER_FAULT


def try_sounder(config: Config) -> list[Finding]:
    if not (devices := devices_of(config.sounder, lambda _: None)):
        return []
    # A pin has one user at a time, and the service's access is what counts.
    if (status := running_rooms().get(config.room)) is not None:
        unit = f"breathcam@{config.room}"
        if SOUNDER_FAULT in status:
            return [Finding("sounder", Verdict.FAIL, f"{unit} cannot use it; 'journalctl -u {unit}' gives the reason")]
        advice = "after a change run the installer again, and then 'breathcam send test'"
        return [Finding("sounder", Verdict.SKIP, f"not tried while {unit} runs; {advice}")]
    findings = []
    for name, device in devices.items():
        try:
            device.verify()
        except SounderError as error:
            findings.append(Finding("sounder", Verdict.FAIL, str(error)))
        else:
            findings.append(
                Finding("sounder", Verdict.OK, f"the {name} can be opened; only trying it shows that it works")
            )
        finally:
            device.close()
    return findings
