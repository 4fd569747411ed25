#include "core/database/replica.hpp"

#include <algorithm>
#include <thread>

#include "core/database/builtins.hpp"
#include "core/database/parts.hpp"
#include "storage/cursor.hpp"
#include "storage/format/log_entry.hpp"

namespace strata {
namespace {

std::vector<std::string> keys_in(const storage::Store& store, Table table) {
  std::vector<std::string> keys;
  storage::Cursor cursor(store, space_of(kCatalogueBranch, table), {}, store.newest());
  while (const RecordRef record = cursor.next()) {
    if (holds_value(record) && !is_default_run(record->key())) keys.emplace_back(record->key());
  }
  return keys;
}

}  // namespace

Replica::Replica(const DatabaseOptions& options, Replication replication)
    : replication_(std::move(replication)), database_(options, builtin_extensions(options), &replication_) {}

void Replica::follow(std::string_view entry, const std::stop_token& stop) {
  TxnManager& manager = database_.parts_->manager;
  storage::Store& store = manager.store();
  translating_failures([&] {
    std::vector<RecordRef> records;
    storage::decode_log_entry(entry, records);
    const bool erases = std::ranges::any_of(
        records, [](const RecordRef& record) { return record->space() == storage::kErasureSpace; });
    // The leader spared what its own readers needed, and knew nothing of those here.
    while (erases && manager.readers().in_use(store.newest()).oldest() < store.newest()) {
      if (stop.stop_requested()) throw Error(reason::unavailable, "the node is stopping");
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    manager.follow(records);
    // What the leader has reported as trimmed must not be read here afterwards.
    if (erases) store.wait_until_flushed(store.newest());
  });
}

void Replica::lead() {
  translating_failures([&] { database_.parts_->manager.lead(); });
}

bool Replica::is_leading() const { return database_.parts_->manager.is_leading(); }

std::optional<Error> Replica::flush_failure() const {
  const std::optional<storage::Failure> failure = database_.parts_->manager.store().flush_failure();
  return failure ? std::optional(error_from(*failure)) : std::nullopt;
}

storage::Position Replica::saved() const {
  return translating_failures([&] { return database_.parts_->manager.store().saved_progress().next_entry; });
}

void Replica::save() {
  storage::Store& store = database_.parts_->manager.store();
  translating_failures([&] {
    store.wait_until_flushed(store.durable());
    store.save();
  });
}

void Replica::make_checkpoint(const std::filesystem::path& folder) {
  translating_failures([&] { database_.parts_->manager.store().link_versions_to(folder); });
}

std::uint64_t Replica::compactions() const { return database_.parts_->trimmer->compactions(); }

void Replica::compact_soon() { database_.parts_->trimmer->compact_soon(); }

Seed read_seed(const DatabaseOptions& options) {
  return translating_failures([&] {
    const TableSet tables(builtin_extensions(options).tables, {});
    storage::Store store(store_options_for(options, tables));
    store.save();
    const bool has_default_data = std::ranges::any_of(tables.in_feed(), [&](const TableSpec* spec) {
      return store.last_change(space_of(kDefaultBranch, spec->table), store.newest()) != 0;
    });
    return Seed{store.saved_progress().next_entry,
                store.last_commit(),
                has_default_data,
                keys_in(store, Table::Runs),
                keys_in(store, Table::RunNames),
                store.is_fresh_copy()};
  });
}

}  // namespace strata
