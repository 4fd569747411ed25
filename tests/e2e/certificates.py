"""Makes certificates with the openssl command, for tests of TLS.

    authority = Authority(folder)
    server = Server(*authority.issue().flags)    # for localhost and 127.0.0.1
    run_strata("--url", f"tls://{server.address}", "--tls-ca", authority.cert, "get", "a")

For tests in other languages, `python3 certificates.py FOLDER` writes ca.pem, server.pem and server.key there.
"""
import collections
import pathlib
import subprocess
import sys

LOOPBACK = "DNS:localhost,IP:127.0.0.1"
ELLIPTIC = ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")
RSA = ("rsa:2048",)


def openssl(*arguments, stdin=None):
    return subprocess.run(["openssl", *map(str, arguments)], input=stdin, capture_output=True,
                          check=True).stdout


class Identity(collections.namedtuple("Identity", "cert key")):
    """The paths of a certificate and of its key."""

    @property
    def flags(self):
        return ("--tls-cert", self.cert, "--tls-key", self.key)


class Authority:
    """A root, or with `parent` an intermediate. Clients trust the file `cert`."""

    def __init__(self, folder, name="ca", parent=None):
        self.folder = pathlib.Path(folder)
        self.cert, self.key = self._make(name, ["basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign"],
                                         parent, 30, ELLIPTIC)
        self.chain = self.cert.read_bytes() + parent.chain if parent else b""

    def issue(self, name="server", hosts=LOOPBACK, days=30, key_type=ELLIPTIC, usage="serverAuth"):
        """A server's certificate, with the intermediates after it. With days=-1 it has expired."""
        identity = self._make(name, [f"subjectAltName={hosts}", f"extendedKeyUsage={usage}"], self, days,
                              key_type)
        identity.cert.write_bytes(identity.cert.read_bytes() + self.chain)
        return identity

    def _make(self, name, extensions, signer, days, key_type):
        cert, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        request = openssl("req", "-new", "-newkey", *key_type, "-noenc", "-keyout", key,
                          "-subj", f"/CN={name}", *(f"-addext={each}" for each in extensions))
        signing = ("-CA", signer.cert, "-CAkey", signer.key) if signer else ("-key", key)
        openssl("x509", "-req", *signing, "-copy_extensions", "copy", "-days", days, "-out", cert,
                stdin=request)
        return Identity(cert, key)


if __name__ == "__main__":
    Authority(sys.argv[1]).issue()
