#include "storage/versions/erasures.hpp"

#include <rocksdb/write_batch.h>

#include "storage/base/coding.hpp"
#include "storage/base/rocks.hpp"
#include "storage/format/rows.hpp"

namespace strata::storage {
namespace {

// The numbers are stored.
enum class Order : std::uint8_t { Delete = 0, DeleteRange = 1, Put = 2 };

void put_order(std::string& out, Order order, std::string_view row_key, std::string_view argument = {}) {
  put_byte(out, static_cast<std::uint8_t>(order));
  put_sized(out, row_key);
  put_sized(out, argument);
}

}  // namespace

void Erasures::version(const Place& place) { put_order(orders_, Order::Delete, rows::record_key(place)); }

void Erasures::versions(const Place& place, TxnId oldest) {
  const std::string first = rows::record_key(place);
  put_order(orders_, Order::DeleteRange, first, rows::with_version(first, oldest - 1));
}

void Erasures::gap(const Record& record, std::string_view payload) {
  std::string value;
  rows::put_record_header(value, record.timestamp(), {Kind::Gap});
  put_order(orders_, Order::Put, rows::record_key(Place::of(record)), value.append(payload));
}

void Erasures::keys(Space space, std::string_view from, std::string_view to) {
  put_order(orders_, Order::DeleteRange, rows::record_key({space, from}), rows::record_key({space, to}));
}

void Erasures::journal(Space space, TxnId after, TxnId upto) {
  put_order(orders_, Order::DeleteRange, rows::journal_key(space, after + 1),
            rows::journal_key(space, upto + 1));
}

void Erasures::branch(std::uint64_t branch) {
  for (const char tag : {rows::kRecordTag, rows::kJournalTag}) {
    put_order(orders_, Order::DeleteRange, rows::space_prefix(tag, {branch, 0}),
              rows::space_prefix(tag, {branch + 1, 0}));
  }
}

void Erasures::expiries(std::string_view from, std::string_view to) {
  put_order(orders_, Order::DeleteRange, rows::expiry_key(from), rows::expiry_key(to));
}

RecordRef Erasures::to_record() const { return Record::make(kErasureSpace, {}, {Kind::Value, orders_}); }

void add_erasures(rocksdb::WriteBatch& batch, const Record& erasures) {
  for (Decoder in(erasures.payload()); !in.done();) {
    const auto order = static_cast<Order>(in.byte());
    const std::string_view row_key = in.sized();
    const std::string_view argument = in.sized();
    switch (order) {
      case Order::Delete: check(batch.Delete(row_key)); break;
      case Order::DeleteRange: check(batch.DeleteRange(row_key, argument)); break;
      case Order::Put: check(batch.Put(row_key, argument)); break;
      default: throw Failure(Failure::Kind::Corruption, "a logged erasure is of an unknown kind");
    }
  }
}

}  // namespace strata::storage
