"""`centralpath ui`: MLflow's pages for the runs of this folder, served to this machine only."""

from __future__ import annotations

import argparse
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.store import open_existing, tracking_uri, without_password
from centralpath.experiments.tracking.view import first_page

HOST = "127.0.0.1"


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="centralpath ui", description=f"Browse the runs in MLflow, on {HOST}.")
    parser.add_argument("--port", type=int, default=5000)
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    options = parser.parse_args(argv)
    browse = not options.no_browser and sys.stdout.isatty()

    uri = tracking_uri()
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on the MLflow server at {without_password(uri)}")
        if browse:
            webbrowser.open(uri)
        return 0
    address = f"http://{HOST}:{options.port}/{first_page(open_existing())}"
    try:
        socket.create_server((HOST, options.port)).close()
    except (OSError, OverflowError) as error:
        raise CentralpathError(f"port {options.port} cannot be used ({error}); choose another with --port") from None
    print(f"MLflow will be at {address} until Ctrl-C.", flush=True)
    if browse:
        threading.Thread(target=_open_when_up, args=(options.port, address), daemon=True).start()

    from mlflow.cli import server

    server(["--backend-store-uri", uri, "--host", HOST, "--port", str(options.port), "--workers", "1"])
    return 0


def _open_when_up(port: int, address: str) -> None:
    while True:
        try:
            socket.create_connection((HOST, port)).close()
        except OSError:
            time.sleep(0.3)
        else:
            webbrowser.open(address)
            return
