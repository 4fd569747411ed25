#include "storage/store.hpp"

#include <future>

#include "base/assert.hpp"
#include "storage/format/log_entry.hpp"
#include "storage/versions/erasures.hpp"

namespace strata::storage {
namespace {

// How the memory budget is shared out. What is left covers the log's buffers and work in progress.
std::size_t row_cache_share(std::size_t memory) { return memory * 6 / 16; }
std::size_t memtable_share(std::size_t memory) { return memory / 8; }
RocksMemory version_store_share(const StoreOptions& options) {
  return {.block_cache = options.memory * 3 / 16,
          .write_buffer = options.memory / 32,
          .min_ingest_bytes = options.min_ingest_bytes};
}
// Writers go on filling the memtable while a batch is being flushed.
constexpr std::size_t kBatchesInMemTable = 4;

// A log that others append to would outgrow the memtable.
IfUnwritable fallback_for(const StoreOptions& options) {
  return options.open_log ? IfUnwritable::Fail : IfUnwritable::OpenToRead;
}

// Stands in the cache for a key that has no records.
RecordRef absence_of(const Place& place) { return Record::make(place.space, place.key, {Kind::Deletion}); }
bool is_absence(const Record& record) { return record.version() == 0; }

}  // namespace

Store::Store(const StoreOptions& options) try
    : uncached_table_(options.uncached_table),
      folder_(options.folder, options.open_log ? DataFolder::Mode::UseVersionsOnly : DataFolder::Mode::Use),
      log_(options.open_log ? options.open_log(folder_.log())
                            : open_local_log(folder_.log(), options.env, 0, options.log_sizes)),
      version_store_(folder_.versions(), version_store_share(options), options.env, fallback_for(options)),
      memtable_limit_(memtable_share(options.memory)),
      recovered_(
          replay_log(*log_, version_store_, memtable_limit_ / kBatchesInMemTable, fallback_for(options))),
      last_commit_(recovered_.flushed.last_commit),
      newest_(last_commit_.version),
      memtable_(last_commit_.version),
      cache_(row_cache_share(options.memory), last_commit_.version),
      flusher_({*log_, version_store_, memtable_, cache_}, recovered_, memtable_limit_ / kBatchesInMemTable,
               options.sync_each_group),
      log_writer_(*log_, memtable_, version_store_.throttle(), recovered_.flushed, options.sync_each_group,
                  [this, also = options.on_appended](const Progress& progress) {
                    flusher_.note_logged(progress);
                    if (also) also(progress.next_entry);
                  }) {
  if (!recovered_.failure) return;
  // What the version store could not take waits in the memtable, as it did before the stop.
  log_->read(recovered_.flushed.next_entry, [this](std::string_view entry) {
    std::vector<RecordRef> records;
    decode_log_entry(entry, records);
    take_logged(records);
  });
} catch (const Failure& failure) {
  throw Failure(failure.kind(),
                "cannot open the data folder " + options.folder.string() + ": " + failure.what());
}

TxnId Store::next_version(Time timestamp) const {
  return std::max<TxnId>(last_commit_.version + 1, is_fresh_copy() ? timestamp : 0);
}

TxnId Store::commit(std::span<RecordRef> records, Time timestamp) {
  STRATA_ASSERT(!records.empty());
  if (const std::optional<Failure> failure = write_failure()) throw Failure(*failure);
  last_commit_ = {next_version(timestamp), timestamp};
  for (const RecordRef& record : records) record->stamp_ = last_commit_;
  add(records);
  return last_commit_.version;
}

void Store::follow(std::span<RecordRef> records) {
  if (const std::optional<Failure> failure = flusher_.fault().get()) throw Failure(*failure);
  take_logged(records);
}

void Store::take_logged(std::span<RecordRef> records) {
  if (records.empty() || !may_follow(records.front()->stamp(), last_commit_.version)) {
    throw Failure(Failure::Kind::Corruption,
                  "the log does not go on from commit " + std::to_string(last_commit_.version));
  }
  last_commit_ = records.back()->stamp();
  flusher_.note_logged(log_writer_.take_logged(last_commit_, [&] { add(records); }));
}

void Store::add(std::span<RecordRef> records) {
  for (const RecordRef& record : records) {
    if (record->space() != kErasureSpace && is_cached(record->space())) cache_.put(record);
  }
  memtable_.append(records);
  newest_.store(last_commit_.version, std::memory_order_release);
}

void Store::wait_for_room() {
  while (congested() && !write_failure()) {
    wait_until_durable(newest_);
    flusher_.await(std::min(durable(), cache_.flushed() + 1));
  }
}

void Store::when_settled(TxnId version, std::function<void()> then) {
  log_writer_.when_settled(version, std::move(then));
}

void Store::wait_until_durable(TxnId version) {
  while (version > durable()) {
    const auto settled = std::make_shared<std::promise<void>>();
    when_settled(version, [settled] { settled->set_value(); });
    settled->get_future().wait();
    const std::optional<Failure> failure = log_failure();
    if (failure && version > durable()) throw Failure(*failure);
  }
}

void Store::wait_until_flushed(TxnId version) {
  wait_until_durable(version);
  while (flushed() < version) {
    flusher_.await(version);
    const std::optional<Failure> failure = flusher_.fault().get();
    if (failure && flushed() < version) throw Failure(*failure);
  }
}

RecordRef Store::get(const Place& place, Lineage lineage, absl::FunctionRef<void()> before_seek) const {
  if (!is_cached(place.space)) {
    before_seek();
    RecordRef own = peek(place);
    return own ? std::move(own) : inherited(place, lineage);
  }
  auto [cached, record] = cache_.find(place);
  if (!record) before_seek();
  if (!cached) record = load_head(place, lineage);
  if (record && record->version() <= place.version)
    return is_absence(*record) ? RecordRef() : std::move(record);
  record = version_store_.get(place);
  return record ? std::move(record) : inherited(place, lineage);
}

// Returns the key's newest record in the version store, or in a fork the one that it inherits. Either is
// cached as its head, so that a hot read costs the same however deep the fork is.
RecordRef Store::load_head(const Place& place, Lineage lineage) const {
  const TxnId flushed_before = flushed();
  const Place newest{place.space, place.key, kNewest};
  RecordRef head = version_store_.get(newest);
  if (!head) {
    const RecordRef found = inherited(newest, lineage);
    head = found ? Record::make(place.space, place.key, found->content(), found->stamp()) : absence_of(place);
  }
  // The cache takes the memtable to be keeping alive whatever is not flushed, and it does not hold this copy.
  if (head->version() <= flushed_before) cache_.fill(head, flushed_before);
  return head;
}

RecordRef Store::inherited(const Place& place, Lineage lineage) const {
  for (const Ancestor& ancestor : lineage) {
    if (RecordRef record = peek(place_in(ancestor, place))) return record;
  }
  return {};
}

RecordRef Store::peek(const Place& place) const {
  RecordRef record;
  if (is_cached(place.space)) {
    record = cache_.find(place).record;
  } else if (place.version > flushed()) {
    if (const std::vector<RecordRef> recent = memtable_.versions(place); !recent.empty()) record = recent[0];
  }
  if (!record) return version_store_.get(place);
  return is_absence(*record) ? RecordRef() : std::move(record);
}

void Store::versions(const Place& place, const RecordVisitor& visit, Lineage lineage) const {
  if (!own_versions(place, visit)) return;
  for (const Ancestor& ancestor : lineage) {
    if (!own_versions(place_in(ancestor, place), visit)) return;
  }
}

// Returns whether the visitor wants more.
bool Store::own_versions(const Place& place, const RecordVisitor& visit) const {
  // The memtable is read first: what has left it by then is in the version store.
  Place next = place;
  for (bool more = place.version > flushed(); more;) {
    const std::vector<RecordRef> page = memtable_.versions(next);
    for (const RecordRef& record : page) {
      if (!visit(record)) return false;
      next.version = record->version() - 1;
    }
    more = page.size() == MemTable::kPage;
  }
  bool wanted = true;
  version_store_.versions(next, [&](const RecordRef& record) { return wanted = visit(record); });
  return wanted;
}

ChangePage Store::changes(Space space, TxnId after, TxnId upto) const {
  if (upto > flushed()) {
    if (auto page = memtable_.changes(space, after, upto)) return std::move(*page);
  }
  return version_store_.changes(space, after, std::min(upto, cache_.flushed()));
}

TxnId Store::last_change(Space space, TxnId upto) const {
  const TxnId recent = upto > flushed() ? memtable_.last_change(space, upto) : 0;
  return recent != 0 ? recent : version_store_.last_change(space, upto);
}

Time Store::timestamp_of(TxnId version) const {
  if (version == 0) return 0;
  const Stamp recent = memtable_.stamp_from(version);
  if (recent.version == version) return recent.timestamp;
  const Time flushed = version_store_.timestamp_of(version);
  return flushed != 0 ? flushed : recent.timestamp;
}

TxnId Store::version_at(Time time) const {
  const TxnId recent = memtable_.version_at(time);
  return recent != 0 ? recent : version_store_.version_at(time);
}

TxnId Store::copy_to(const std::filesystem::path& folder) {
  wait_until_flushed(durable());
  const DataFolder copy(folder);
  const Progress progress = version_store_.copy_to(copy.versions());
  open_local_log(copy.log(), nullptr, progress.next_entry);
  return progress.last_commit.version;
}

void Store::link_versions_to(const std::filesystem::path& folder) {
  wait_until_flushed(durable());
  version_store_.link_to(folder);
}

StoreStats Store::stats() const {
  return {log_writer_.stats(), cache_.stats(), memtable_.bytes(), folder_.bytes_on_disk()};
}

}  // namespace strata::storage
