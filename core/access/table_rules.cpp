#include "core/access/table_rules.hpp"

#include <algorithm>

namespace strata {
namespace {

Object with_stream(Object fields, const TableSpec& spec, std::string_view name) {
  if (spec.keys == KeyLayout::StreamAndSequence) fields["stream"] = name;
  return fields;
}

}  // namespace

bool same_value(const TableSpec& spec, const RecordRef& a, const RecordRef& b) {
  if (!a || !b) return !a && !b;
  const Payload first = payload_of(*a);
  const Payload second = payload_of(*b);
  return first.packed == second.packed && first.label == second.label &&
         (first.number == second.number || spec.version_type == VersionType::Counter);
}

bool same_value_and_expiry(const TableSpec& spec, const RecordRef& a, const RecordRef& b) {
  return same_value(spec, a, b) && (!a || (a->expires_at() == b->expires_at() &&
                                           payload_of(*a).written_type == payload_of(*b).written_type));
}

void write_entry(ValueWriter& out, const storage::Record& entry, std::string_view member,
                 absl::FunctionRef<void()> write_data) {
  out.begin_object(2);
  out.key("type");
  out.string(payload_of(entry).label);
  out.key(member);
  write_data();
  out.end_object();
}

void merge_keys(MergeContext& merge, const TableSpec& spec) {
  merge.visit_changes(spec.table, {}, [&](const KeyChange& change) {
    if (!merge.should_apply(spec.table, change)) return true;
    if (change.after) {
      merge.target().put(spec.table, change.key, change.after->payload(), change.after->expires_at());
    } else {
      merge.target().erase(spec.table, change.key);
    }
    return true;
  });
}

void visit_appended(MergeContext& merge, const TableSpec& spec,
                    absl::FunctionRef<void(Stream& source, Sequence first, Sequence last)> visit) {
  merge.visit_changes(spec.heads(), {}, [&](const KeyChange& change) {
    const StreamHead head = StreamHead::of(change.after);
    const Sequence first = std::max(StreamHead::of(change.before).last + 1, head.first);
    Stream source(merge.source(), spec.table, change.key);
    if (first <= head.last) visit(source, first, head.last);
    return true;
  });
}

void merge_streams(MergeContext& merge, const TableSpec& spec) {
  visit_appended(merge, spec, [&](Stream& source, Sequence first, Sequence last) {
    Stream target(merge.target(), spec.table, source.name());
    source.visit(first, last, [&](const RecordRef& entry) {
      target.append(entry->payload());
      return true;
    });
  });
}

void export_keys(ExportContext& out, const TableSpec& spec, DescribeRecord describe) {
  out.txn().scan(spec.table, {out.from()}, [&](const RecordRef& record) {
    return out.offer_record(record, [&] { return describe(*record); });
  });
}

void export_streams(ExportContext& out, const TableSpec& spec, DescribeRecord describe) {
  const std::string_view primitive = name_of(spec.primitive.value());
  const auto offer_entry = [&](const RecordRef& entry) {
    return out.offer_record(entry, [&] {
      Object fields = with_stream(describe(*entry), spec, spec.user_key_in(entry->key()));
      fields["kind"] = primitive;
      fields["sequence"] = Stream::sequence_in(entry->key());
      fields["timestamp"] = entry->timestamp();
      fields["type"] = payload_of(*entry).label;
      return fields;
    });
  };
  out.txn().scan(spec.heads(), {std::string(spec.user_key_in(out.from()))}, [&](const RecordRef& record) {
    const std::string_view name = record->key();
    const StreamHead head = StreamHead::of(record);
    const auto describe_trim = [&] {
      return with_stream({{"kind", "trim"}, {"primitive", primitive}, {"before", head.first}}, spec, name);
    };
    if (head.first > 1) out.offer(Stream::key_of(name, 0), 0, describe_trim, {});
    out.txn().scan(
        spec.table,
        {std::max(out.from(), Stream::key_of(name, head.first)), Stream::key_of(name, head.last + 1)},
        offer_entry);
    return !out.is_full();
  });
}

}  // namespace strata
