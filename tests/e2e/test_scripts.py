"""Each script in scripts/ runs over each transport, against a fresh server."""
import pathlib

import script
from clients import TRANSPORTS
from harness import Server, TestCase


class Scripts(TestCase):
    def run_everywhere(self, path):
        for transport in TRANSPORTS:
            with Server() as server:
                script.Runner(self, server, transport).run(path)


for script_path in pathlib.Path(__file__).with_name("scripts").glob("*.txt"):
    setattr(Scripts, f"test_{script_path.stem}", lambda self, path=script_path: self.run_everywhere(path))
