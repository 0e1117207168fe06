import os
import sys
from pathlib import Path

import pytest


@pytest.fixture
def installed_command(monkeypatch):
    """Puts the `centralpath` of this environment where Pyomo looks."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("centralpath_options", raising=False)
