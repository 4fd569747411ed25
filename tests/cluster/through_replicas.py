"""Runs modules of tests/e2e unchanged, with each server that they start being a replica."""
import importlib
import unittest
import unittest.mock

from etcd import Etcd
from harness import Server
from nodes import Node, cluster_names, joining_flags


def start_writer(etcd, replica):
    """It has the replica's settings, and shares files such as that of the tokens."""
    flags = [replica.folder / flag if (replica.folder / flag).is_file() else flag for flag in replica.flags]
    return Node(joining_flags(etcd.endpoints, next(cluster_names)), *flags, env=replica.env).__enter__()


class ThroughReplicas(unittest.TestSuite):
    def run(self, result, debug=False):
        with Etcd() as etcd:
            with unittest.mock.patch.object(Server, "start_writer", lambda self: start_writer(etcd, self)):
                return super().run(result, debug)


def cases_in(suite):
    for each in suite:
        yield from cases_in(each) if isinstance(each, unittest.TestSuite) else [each]


def rerun(loader, modules, left_out=()):
    """For a module's load_tests(). `left_out` names tests that make sense only on a single node."""
    cases = [case for name in modules
             for case in cases_in(loader.loadTestsFromModule(importlib.import_module(name)))]
    return ThroughReplicas(case for case in cases if case.id().rpartition(".")[2] not in left_out)
