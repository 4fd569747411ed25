// A real database in a temporary folder, with a clock that the test moves.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <filesystem>

#include "core/database/builtins.hpp"
#include "core/kv.hpp"
#include "core/session.hpp"

namespace strata::test {

inline constexpr Timestamp kMillisecond = 1000;

// The reason of the Error that `work` throws; "ok" if it throws none.
std::string outcome_of(const auto& work) {
  try {
    work();
  } catch (const Error& error) {
    return std::string(error.reason());
  }
  return "ok";
}

// The earliest_retained of the `trimmed` that `work` throws; nothing if it throws none.
std::optional<std::uint64_t> earliest_if_trimmed(const auto& work) {
  try {
    work();
  } catch (const Error& error) {
    if (!error.is(reason::trimmed)) throw;
    return error.details().find("earliest_retained")->as<std::int64_t>();
  }
  return std::nullopt;
}

class DatabaseTest : public testing::Test {
 public:
  DatabaseTest(const DatabaseTest&) = delete;
  DatabaseTest& operator=(const DatabaseTest&) = delete;

 protected:
  DatabaseTest() {
    std::string folder = std::filesystem::temp_directory_path() / "strata-core-XXXXXX";
    options.folder = mkdtemp(folder.data());
    options.durability = Durability::Interval;
    options.memory = 16U << 20U;
    options.clock = [this] { return now.load(); };
    reopen();
  }

  ~DatabaseTest() override {
    close();
    std::filesystem::remove_all(options.folder);
  }

  void close() {
    session.reset();
    database.reset();
  }

  void reopen() {
    reopen_with([](Extensions& /*extensions*/) {});
  }

  void reopen_with(absl::FunctionRef<void(Extensions&)> install) {
    close();
    Extensions extensions = builtin_extensions(options);
    install(extensions);
    database = std::make_unique<Database>(options, std::move(extensions));
    session = std::make_unique<Session>(*database);
  }

  TxnId write(Work work, std::string_view run = kDefaultRun) { return session->write(run, work).value_or(0); }

  auto read(const auto& work, std::string_view run = kDefaultRun) {
    std::invoke_result_t<decltype(work), Transaction&> result{};
    session->read(run, [&](Transaction& txn) { result = work(txn); });
    return result;
  }

  std::atomic<Timestamp> now = 1'800'000'000'000'000;
  DatabaseOptions options;
  std::unique_ptr<Database> database;
  std::unique_ptr<Session> session;
};

inline std::int64_t number_at(Transaction& txn, std::string_view key) {
  const std::optional<Versioned> entry = kv::get(txn, key);
  return entry && entry->value ? entry->value->value().as<std::int64_t>() : 0;
}

}  // namespace strata::test
