// For tests of the trimmer and the expirer, whose threads run on real time.
#pragma once

#include <algorithm>
#include <random>

#include "core/retention.hpp"
#include "core/runs.hpp"
#include "tests/core/fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::test {

using Numbers = std::vector<std::int64_t>;

inline constexpr Timestamp kSecond = 1000 * kMillisecond;
inline constexpr Timestamp kDay = kSecond * 60 * 60 * 24;
inline constexpr std::int64_t kDeleted = -1;

inline std::int64_t number_in(const std::optional<Versioned>& entry) {
  return entry && entry->value ? entry->value->value().as<std::int64_t>() : kDeleted;
}

class BackgroundTest : public DatabaseTest {
 protected:
  void create(std::string_view run, const Retention& rules = {}) {
    write([&](Transaction& txn) { runs::create(txn, run); });
    write([&](Transaction& txn) { retention::set(txn, rules); }, run);
  }

  void fork(std::string_view parent, std::string_view name, std::optional<TxnId> at = {}) {
    write([&](Transaction& txn) { runs::fork(txn, parent, at, name); });
  }

  // Sets "k" to each, a second apart.
  void set_each(std::string_view run, const Numbers& values) {
    for (const std::int64_t value : values) {
      now += kSecond;
      write([&](Transaction& txn) { kv::set(txn, "k", value); }, run);
    }
  }

  Numbers history_in(std::string_view run) {
    Numbers values;
    for (const Versioned& entry : read([](Transaction& txn) { return kv::history(txn, "k", {}); }, run))
      values.push_back(number_in(entry));
    return values;
  }

  void expect_history(std::string_view run, const Numbers& values) {
    eventually([&] { return history_in(run) == values; });
    EXPECT_EQ(history_in(run), values) << run;
  }

  // 64 KiB that cannot be compressed.
  Value noise() {
    std::string bytes(64U << 10U, '\0');
    std::ranges::generate(bytes, std::ref(random_));
    return Bytes{bytes};
  }

  // Writes 4 MiB, lets them reach the version store's files, and expects `release` to give them back.
  void expect_freed(std::string_view run, const auto& write_one, const auto& release) {
    for (int n = 0; n < 64; ++n) write([&](Transaction& txn) { write_one(txn, std::to_string(n)); }, run);
    reopen();
    ASSERT_GT(database->stats().disk_bytes, 4U << 20U);
    release();
    EXPECT_TRUE(eventually([&] { return database->stats().disk_bytes < 1U << 20U; }))
        << database->stats().disk_bytes;
  }

 private:
  std::mt19937 random_{std::random_device()()};
};

}  // namespace strata::test
