"""A real etcd on loopback, which tests look into through its JSON gateway."""
import base64
import contextlib
import http.client
import json
import os
import pathlib
import shutil
import ssl
import subprocess
import tempfile
import time

from clients import HOST, TIMEOUT
from harness import reserve_port


class EtcdError(Exception):
    """A member refused a call, or could not be reached."""


def encoded(text):
    return base64.b64encode(text.encode()).decode()


def prefix_range(prefix):
    return {"key": encoded(prefix), "range_end": encoded(prefix[:-1] + chr(ord(prefix[-1]) + 1))}


class Member:
    def __init__(self, name, folder, tls):
        self.name, self.folder, self.tls = name, folder, tls
        self.process = None
        self._port_holders = [reserve_port(), reserve_port()]
        self.port, peer_port = (holder.getsockname()[1] for holder in self._port_holders)
        self.url = f"{'https' if tls else 'http'}://{HOST}:{self.port}"
        self.peer_url = f"http://{HOST}:{peer_port}"

    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def launch(self, flags):
        command = ["etcd", "--name", self.name, "--data-dir", self.name, *flags,
                   "--listen-client-urls", self.url, "--advertise-client-urls", self.url,
                   "--listen-peer-urls", self.peer_url, "--initial-advertise-peer-urls", self.peer_url]
        # No ETCD_* setting or proxy of the caller's may reach it.
        variables = {"PATH": os.environ["PATH"]}
        with open(self.folder / f"{self.name}.log", "ab") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, env=variables, stdin=subprocess.DEVNULL,
                                            stdout=log, stderr=log)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def close(self):
        self.kill()
        for holder in self._port_holders:
            holder.close()

    def log(self):
        return (self.folder / f"{self.name}.log").read_text(errors="replace")

    def request(self, method, path, body=None, headers=None):
        connection = (http.client.HTTPSConnection(HOST, self.port, timeout=10, context=self.tls) if self.tls
                      else http.client.HTTPConnection(HOST, self.port, timeout=10))
        try:
            with contextlib.closing(connection):
                connection.request(method, path, body, headers or {})
                reply = connection.getresponse()
                text = reply.read()
        except (OSError, http.client.HTTPException) as error:
            raise EtcdError(f"{self.name}: {error!r}") from error
        if reply.status != 200:
            raise EtcdError(f"{self.name}: {path}: {text!r}")
        return json.loads(text)

    def call(self, path, /, **fields):
        return self.request("POST", f"/v3/{path}", json.dumps(fields))

    def is_healthy(self):
        try:
            return self.request("GET", "/health")["health"] == "true"
        except EtcdError:
            return False


class Etcd:
    """With `authority`, it speaks only TLS to clients, and wants a certificate from each."""

    def __init__(self, *flags, size=3, authority=None):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="strata-test-etcd-"))
        self.flags = ["--snapshot-count", "1000", *map(str, flags)]
        tls = self._require_certificates(authority) if authority else None
        self.members = [Member(f"etcd{number}", self.folder, tls) for number in range(size)]
        self.flags += ["--initial-cluster", ",".join(f"{each.name}={each.peer_url}" for each in self.members)]
        self.endpoints = ",".join(member.url for member in self.members)

    def _require_certificates(self, authority):
        # The gateway shows the member's own certificate when it calls the member.
        identity = authority.issue("etcd", usage="serverAuth,clientAuth")
        self.flags += ["--cert-file", identity.cert, "--key-file", identity.key, "--client-cert-auth",
                       "--trusted-ca-file", authority.cert]
        context = ssl.create_default_context(cafile=authority.cert)
        context.load_cert_chain(*identity)
        return context

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for member in self.members:
            member.close()
        shutil.rmtree(self.folder)

    def start(self):
        """Starts the members that are down, and returns once all are in a quorum."""
        for member in self.members:
            if not member.is_running():
                member.launch(self.flags)
        deadline = time.monotonic() + TIMEOUT
        for member in self.members:
            while not member.is_healthy():
                if not member.is_running() or time.monotonic() > deadline:
                    raise AssertionError(f"{member.name} did not start:\n{member.log()[-3000:]}")
                time.sleep(0.05)

    def call(self, path, /, **fields):
        return next(filter(Member.is_running, self.members)).call(path, **fields)

    def leader(self):
        deadline = time.monotonic() + TIMEOUT
        while time.monotonic() < deadline:
            for member in filter(Member.is_running, self.members):
                status = member.call("maintenance/status")
                if status.get("leader") == status["header"]["member_id"]:
                    return member
            time.sleep(0.05)
        raise AssertionError("etcd has no leader")

    def keys(self, prefix):
        found = self.call("kv/range", **prefix_range(prefix), keys_only=True)
        return [base64.b64decode(each["key"]) for each in found.get("kvs", [])]

    def alarms(self):
        return [each["alarm"] for each in self.call("maintenance/alarm").get("alarms", [])]

    def recover_from_nospace(self):
        """The manual's recipe."""
        revision = self.call("maintenance/status")["header"]["revision"]
        self.call("kv/compaction", revision=revision, physical=True)
        for member in self.members:
            member.call("maintenance/defragment")
        for alarm in self.call("maintenance/alarm")["alarms"]:
            self.call("maintenance/alarm", action="DEACTIVATE", **alarm)

    def call_as_root(self, password, path, /, **fields):
        """For after require_password()."""
        token = self.call("auth/authenticate", name="root", password=f"root-{password}")["token"]
        return self.members[0].request("POST", f"/v3/{path}", json.dumps(fields), {"Authorization": token})

    def require_password(self, user, password, prefix):
        """That user may touch only keys under `prefix`. From now on, most calls from here are refused."""
        self.call("auth/role/add", name=user)
        self.call("auth/role/grant", name=user, perm={"permType": "READWRITE", **prefix_range(prefix)})
        self.call("auth/role/add", name="root")
        for name, secret in ((user, password), ("root", f"root-{password}")):
            self.call("auth/user/add", name=name, password=secret)
            self.call("auth/user/grant", user=name, role=name)
        self.call("auth/enable")
