#include "core/transfer/contents.hpp"

#include <algorithm>

#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/transfer/describer.hpp"

namespace strata::transfer {
namespace {

using storage::KeyRange;

constexpr std::size_t kPageBytes = std::size_t{1} << 20U;
constexpr std::size_t kCountedPageBytes = 16 * kPageBytes;
constexpr std::size_t kRecordOverhead = 64;
// A stored byte may take nine on the wire.
constexpr std::size_t kMaxGrowth = 16;

// Fills one page. A place is a table's number and then a key in it.
class Walk final : public ExportContext {
 public:
  Walk(Transaction& txn, Schemas wanted, TypedEncoder encode)
      : txn_(txn),
        describer_(txn, wanted, encode),
        is_counting_(encode == nullptr),
        room_(is_counting_ ? kCountedPageBytes
                           : std::min(kPageBytes, txn.limits().result_bytes / kMaxGrowth)) {}

  Contents run(std::string_view after) && {
    const TableSet::Specs& order = txn_.tables().in_export_order();
    auto spec = order.begin();
    if (!after.empty()) {
      spec = std::ranges::find(order, static_cast<Table>(after.front()), &TableSpec::table);
      if (spec == order.end())
        throw Error(reason::bad_param, "after is not the next of a page", {{"param", "after"}});
      from_ = KeyRange::successor(after.substr(1));
    }
    for (; spec != order.end() && !page_.next; ++spec, from_.clear()) {
      table_ = (*spec)->table;
      (*spec)->export_records(*this, **spec);
    }
    return std::move(page_);
  }

  Transaction& txn() override { return txn_; }
  const std::string& from() const override { return from_; }
  bool is_full() const override { return page_.next.has_value(); }

  bool offer(std::string_view key, std::size_t bytes, Describe describe, const RecordRef& value) override {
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
    if (!is_counting_) page_.records.push_back({describe(), value});
    return true;
  }

  Object with_type(Object fields, const storage::Record& record) override {
    return describer_.with_type(std::move(fields), record);
  }
  Object with_data(Object fields, std::string_view member, const storage::Record& record) override {
    return describer_.with_data(std::move(fields), member, record);
  }
  std::string name_of_type(const schemas::TypeRef& type) override { return describer_.name_of_type(type); }
  std::optional<SchemaName> name_of_needed_schema(TxnId schema) override {
    return describer_.name_of_needed_schema(schema);
  }

 private:
  Transaction& txn_;
  Describer describer_;
  bool is_counting_;
  std::size_t room_;
  Table table_{};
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

Contents read_contents(Transaction& txn, std::string_view after, Schemas wanted, TypedEncoder encode) {
  return Walk(txn, wanted, encode).run(after);
}

Contents count_contents(Transaction& txn, std::string_view after, Schemas wanted) {
  return Walk(txn, wanted, nullptr).run(after);
}

}  // namespace strata::transfer
