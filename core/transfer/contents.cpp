#include "core/transfer/contents.hpp"

#include <algorithm>

#include "core/access/stream.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/subject.hpp"
#include "core/schema/bindings.hpp"
#include "core/transfer/describer.hpp"

namespace strata::transfer {
namespace {

using storage::KeyRange;

// Bindings come last, since what is older than a binding need not fit it.
constexpr std::array kOrder{Table::Runs,    Table::Schemas, Table::Retention, Table::Collections,
                            Table::Kv,      Table::Json,    Table::Cells,     Table::DeletedCells,
                            Table::Vectors, Table::Events,  Table::Traces,    Table::Bindings};
constexpr std::size_t kPageBytes = std::size_t{1} << 20U;
constexpr std::size_t kCountedPageBytes = 16 * kPageBytes;
constexpr std::size_t kRecordOverhead = 64;
// A stored byte may take nine on the wire.
constexpr std::size_t kMaxGrowth = 16;

// Fills one page. A place is a table's number and then a key in it.
class Walk {
 public:
  Walk(Transaction& txn, Schemas wanted, Speller spell)
      : txn_(txn),
        describer_(txn, wanted, spell),
        is_counting_(spell == nullptr),
        room_(is_counting_ ? kCountedPageBytes
                           : std::min(kPageBytes, txn.limits().result_bytes / kMaxGrowth)) {}

  Contents run(std::string_view after) && {
    const auto* table = kOrder.begin();
    if (!after.empty()) {
      table = std::ranges::find(kOrder, static_cast<Table>(after.front()));
      if (table == kOrder.end())
        throw Error(reason::bad_param, "after is not the next of a page", {{"param", "after"}});
      from_ = KeyRange::successor(after.substr(1));
    }
    for (; table != kOrder.end() && !page_.next; ++table, from_.clear()) {
      table_ = *table;
      walk_table();
    }
    return std::move(page_);
  }

 private:
  // Returns whether to go on.
  bool offer(std::string_view key, std::size_t bytes, absl::FunctionRef<Object()> describe,
             const RecordRef& document = {}) {
    if (page_.next) return false;
    if (key < from_) return true;
    bytes += key.size() + kRecordOverhead;
    if (page_.count > 0 && bytes > room_) {
      page_.next = last_place_;
      return false;
    }
    room_ -= std::min(room_, bytes);
    ++page_.count;
    last_place_.assign(1, static_cast<char>(table_)).append(key);
    if (!is_counting_) page_.records.push_back({describe(), document});
    return true;
  }

  bool offer(const RecordRef& record) {
    return offer(
        record->key(), record->payload().size(), [&] { return describer_.describe(record); },
        table_ == Table::Json ? record : RecordRef());
  }

  void walk_table() {
    switch (table_) {
      case Table::Runs: offer(txn_.run().record ? txn_.run().record : require_run(txn_, kDefaultRun)); return;
      case Table::Events: return walk_streams(kEventTables);
      case Table::Traces: return walk_streams(kTraceTables);
      case Table::Bindings: return walk_bindings();
      default:
        txn_.scan(table_, {from_},
                  [&](const RecordRef& record) { return describer_.is_needless(*record) || offer(record); });
    }
  }

  void walk_streams(StreamTables tables) {
    txn_.scan(tables.heads, {from_.substr(0, from_.find('\0'))}, [&](const RecordRef& record) {
      const std::string_view name = record->key();
      const StreamHead head = StreamHead::of(record);
      if (head.first > 1) offer(Stream::key_of(name, 0), 0, [&] { return describer_.describe(record); });
      txn_.scan(tables.entries,
                {std::max(from_, Stream::key_of(name, head.first)), Stream::key_of(name, head.last + 1)},
                [&](const RecordRef& entry) { return offer(entry); });
      return !page_.next;
    });
  }

  void walk_bindings() {
    for (const PrimitiveTables& tables : kPrimitives) {
      const std::string_view primitive = name_of(tables.primitive);
      for (const auto& bound : schemas::bindings_of(txn_, tables.primitive)) {
        offer(std::string(primitive) + '\0' + bound.first, 0, [&] {
          return Object{{"kind", "binding"},
                        {"primitive", primitive},
                        {"prefix", bound.first},
                        {"schema", describer_.name_of_type(bound.second)}};
        });
      }
    }
  }

  Transaction& txn_;
  Describer describer_;
  bool is_counting_;
  std::size_t room_;
  Table table_ = Table::Runs;
  // The lowest key of `table_` that is still to come.
  std::string from_;
  std::string last_place_;
  Contents page_;
};

}  // namespace

void Item::write_to(ValueWriter& out) const {
  out.begin_object(fields.size() + (document ? 1 : 0));
  for (const auto& [name, value] : fields) out.member(name, value);
  if (document) {
    out.key("value");
    unpack_to(payload_of(*document).packed, out);
  }
  out.end_object();
}

Contents read_contents(Transaction& txn, std::string_view after, Schemas wanted, Speller spell) {
  return Walk(txn, wanted, spell).run(after);
}

Contents count_contents(Transaction& txn, std::string_view after, Schemas wanted) {
  return Walk(txn, wanted, nullptr).run(after);
}

}  // namespace strata::transfer
