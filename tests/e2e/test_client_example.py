"""The program in docs/reference/cpp-client.md is example.cpp, and prints what its comments say."""
import re
import subprocess

from clients import TIMEOUT
from harness import BINARY, ROOT, TestCase


class Example(TestCase):
    def test_it_is_in_the_manual_and_works(self):
        source = (ROOT / "tests/client/example.cpp").read_text()
        self.assertIn(f"```cpp\n{source}```", (ROOT / "docs/reference/cpp-client.md").read_text())
        program = BINARY.parent / "tests/client/client_example"
        output = subprocess.check_output([program, self.serve().url], text=True, timeout=TIMEOUT)
        self.assertEqual(output.splitlines(), re.findall(r";  // (.*)", source))
