// One real etcd member as a child process, and a client for it. Any thread may use the client.
#pragma once

#include <gtest/gtest.h>

#include "cluster/log/etcd_log.hpp"
#include "tests/storage/fixture.hpp"
#include "tests/support/child_process.hpp"
#include "tests/support/eventually.hpp"

namespace strata::cluster::test {

class EtcdProcess {
 public:
  EtcdProcess() {
    const std::string clients = url();
    const std::string peers = "http://" + peer_port_.address();
    process.start({"etcd", "--name=alone", "--data-dir=" + (folder_.path() / "data").string(), "--logger=zap",
                   "--log-level=fatal", "--snapshot-count=1000", "--initial-cluster=alone=" + peers,
                   "--listen-client-urls=" + clients, "--advertise-client-urls=" + clients,
                   "--listen-peer-urls=" + peers, "--initial-advertise-peer-urls=" + peers});
    if (!strata::test::eventually([this] { return answers(); }))
      throw std::runtime_error("etcd did not start");
  }

  std::string url() const { return "http://" + port_.address(); }

  // Makes it if there is none.
  std::unique_ptr<EtcdLog> log(
      const std::string& name, std::function<void(Txn&)> fence = [](Txn& /*txn*/) {}) {
    Txn txn;
    EtcdLog::create(txn.if_missing(EtcdLog::end_key(name + '/')), name + '/', 0);
    client.run(txn);
    return std::make_unique<EtcdLog>(client, name + '/', std::move(fence));
  }

  std::size_t count_keys(const std::string& prefix) {
    std::size_t count = 0;
    client.scan(prefix, [&](const KeyValue& /*pair*/) { ++count; });
    return count;
  }

 private:
  bool answers() try { return client.run(Txn().get("any")).held; } catch (const EtcdFailure&) {
    return false;
  }

  storage::test::TemporaryFolder folder_;
  strata::test::ReservedPort port_;
  strata::test::ReservedPort peer_port_;

 public:
  strata::test::ChildProcess process;
  Etcd client{
      {.members = {{.host = "127.0.0.1", .port = port_.number()}}, .timeout = std::chrono::seconds(3)}};
};

// Started when it is first wanted.
inline EtcdProcess& etcd() {
  static EtcdProcess shared;
  return shared;
}

inline std::string name_of_test() { return testing::UnitTest::GetInstance()->current_test_info()->name(); }

}  // namespace strata::cluster::test
