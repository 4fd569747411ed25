// What every Log must do. To hold another to it, compile log_contract.cpp along with its opener.
#pragma once

#include <gtest/gtest.h>

#include <vector>

#include "storage/wal/log.hpp"
#include "tests/storage/fixture.hpp"

namespace strata::storage::test {

using Entries = std::vector<std::string>;
// Given the same folder again, it opens the same log.
using OpenLog = std::unique_ptr<Log> (*)(const std::filesystem::path&);

class LogContract : public testing::TestWithParam<OpenLog> {
 protected:
  void reopen() {
    log.reset();
    log = GetParam()(folder.path());
  }

  void append(const Entries& entries, bool sync = false) const {
    for (const std::string& entry : entries) log->append(log->end(), entry, sync);
  }

  Entries read(Position from) const {
    Entries entries;
    log->read(from, [&](std::string_view entry) { entries.emplace_back(entry); });
    return entries;
  }

  TemporaryFolder folder;
  std::unique_ptr<Log> log = GetParam()(folder.path());
};

}  // namespace strata::storage::test
