"""etcd and PostgreSQL, each on loopback with a temporary folder, syncing every commit."""
import os
import pathlib
import secrets
import shutil
import signal
import subprocess
from collections.abc import Sequence

from servers import HOST, Server, output_of, reserve_port

POSTGRES_PROGRAMS = pathlib.Path("/usr/lib/postgresql/15/bin")


class Etcd(Server):
    probe = b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"
    ready_reply = b" 200 "

    def __init__(self) -> None:
        super().__init__()
        self._peer_port_holder = reserve_port()
        self.peer_url = f"http://{HOST}:{self._peer_port_holder.getsockname()[1]}"
        self.cluster: Sequence[Etcd] = [self]

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._peer_port_holder.close()

    def command(self) -> list[str]:
        clients = f"http://{HOST}:{self.port}"
        members = ",".join(f"{member.port}={member.peer_url}" for member in self.cluster)
        return ["etcd", "--name", str(self.port), "--data-dir", "data", "--initial-cluster", members,
                "--snapshot-count", "1000",
                "--listen-client-urls", clients, "--advertise-client-urls", clients,
                "--listen-peer-urls", self.peer_url, "--initial-advertise-peer-urls", self.peer_url]


class Postgres(Server):
    # Unlike SIGKILL, this also ends its children and frees their shared memory.
    last_signal = signal.SIGQUIT
    user = "postgres" if os.geteuid() == 0 else None
    settings = {
        "listen_addresses": HOST, "unix_socket_directories": "", "fsync": "on", "synchronous_commit": "on",
        # Strata's memory, and no checkpoint in the middle of a round.
        "shared_buffers": "512MB", "max_wal_size": "8GB",
        # One plan, whose index scan locks rows in the order of their keys, so that transfers cannot deadlock.
        "plan_cache_mode": "force_generic_plan", "enable_bitmapscan": "off", "enable_seqscan": "off",
        "jit": "off",
    }

    def __init__(self) -> None:
        super().__init__()
        self._password = secrets.token_hex()

    def command(self) -> list[str]:
        return [str(POSTGRES_PROGRAMS / "postgres"), "-D", "data", "-p", str(self.port),
                *(f"--{name}={value}" for name, value in self.settings.items())]

    def start(self) -> None:
        password_file = self.folder / "password"
        password_file.write_text(self._password)
        if self.user:
            for path in (self.folder, password_file):
                shutil.chown(path, self.user)
        # A password keeps other users of the machine out. SCRAM's logins would take much of a round.
        output_of([str(POSTGRES_PROGRAMS / "initdb"), "--pgdata=data", "--username=bench", "--no-locale",
                   "--no-sync", "--auth=md5", "--pwfile=password"], cwd=self.folder, user=self.user)
        super().start()

    def client(self, program: str, *arguments: str) -> str:
        return output_of([str(POSTGRES_PROGRAMS / program), *arguments], with_errors=True,
                         variables={"PGHOST": HOST, "PGPORT": str(self.port), "PGUSER": "bench",
                                    "PGPASSWORD": self._password, "PGDATABASE": "postgres",
                                    "PGSSLMODE": "disable", "PGGSSENCMODE": "disable"})

    def query(self, sql: str) -> str:
        return self.client("psql", "--no-psqlrc", "--no-align", "--tuples-only", "--command", sql).strip()

    def _is_ready(self) -> bool:
        command = [str(POSTGRES_PROGRAMS / "pg_isready"), "--quiet", "--host", HOST, "--port", str(self.port)]
        return subprocess.run(command, check=False).returncode == 0
