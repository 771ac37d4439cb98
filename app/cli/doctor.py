from typing import Annotated

from typer import Exit, Option

from app.cli.options import BrokerUrl, DatabaseUrl, DataDir, Host, Port, load_settings
from app.doctor.findings import Finding
from app.process.redaction import redacted


def doctor(
    send_test: Annotated[bool, Option("--send-test", help="Send a test message through every channel.")] = False,
    port: Port = None,
    host: Host = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    broker_url: BrokerUrl = None,
) -> None:
    """Check this installation and say what to mend. Exit with 1 if there is anything."""
    import ingest  # noqa: F401 - it registers the kinds of source
    from app.doctor.examination import Examination
    from app.process.logs import log_to_stderr

    settings = load_settings(port=port, host=host, data_dir=data_dir, database_url=database_url, broker_url=broker_url)
    log_to_stderr(settings)  # a library's warning may quote a secret
    examination = Examination(settings, is_sending=send_test, show=_show)
    examination.run()
    count = sum(finding.verdict == "MEND" for finding in examination.findings)
    print(f"\n{count} thing{'s' if count > 1 else ''} must be mended." if count else "\nNothing must be mended.")
    if not examination.is_running:
        print("Siltwatch was not found running. No limit is watched until it is started.")
    if count:
        raise Exit(1)


def _show(topic: str, finding: Finding) -> None:
    # A file's name or a device's answer must neither begin a line of its own nor steer the terminal.
    text = "".join(char if char.isprintable() else " " for char in redacted(finding.text))
    print(f"{finding.verdict:<5} {topic:<12} {text}", flush=True)
