#include <fmt/core.h>

#include <map>

#include "core/fork/delta.hpp"
#include "core/forks.hpp"
#include "core/primitives/state/cells.hpp"
#include "core/primitives/traces/trace_links.hpp"
#include "core/primitives/traces/trace_map.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/record/subject.hpp"
#include "core/schema/bindings.hpp"
#include "core/txn/pins.hpp"

namespace strata::forks {
namespace {

// Writes a fork's changes into a transaction that is in the parent.
class Merge {
 public:
  Merge(Transaction& parent, Delta& delta, OnConflict on_conflict)
      : parent_(parent), delta_(delta), on_conflict_(on_conflict) {}

  // Returns whether the fork had changed anything. Throws `merge_conflict`.
  bool run() {
    for (const PrimitiveTables& tables : kPrimitives) {
      delta_.visit(tables.heads, {},
                   [&](std::string_view key, const RecordRef& before, const RecordRef& after) {
                     changed_ = true;
                     if (tables.is_stream()) {
                       merge_stream(tables, key, StreamHead::of(before), StreamHead::of(after));
                     } else {
                       merge_key(tables, key, before, after);
                     }
                     return true;
                   });
    }
    merge_collections();
    if (conflict_count_ == 0) return changed_;
    throw Error(
        reason::merge_conflict,
        fmt::format("the fork and its parent disagree on {} of the fork's changes; make them agree, or set "
                    "on_conflict to parent or fork",
                    conflict_count_),
        {{"conflicts", conflicts_}, {"count", conflict_count_}});
  }

 private:
  void note_conflict(const Subject& subject) {
    if (++conflict_count_ <= parent_.limits().page_items) conflicts_.emplace_back(to_object(subject));
  }

  void merge_key(const PrimitiveTables& tables, std::string_view key, const RecordRef& base,
                 const RecordRef& ours) {
    if (ours && tables.primitive == Primitive::Vector) needed_collections_.emplace(collection_in(key), false);
    const RecordRef theirs = parent_.get(tables.records, key);
    if (same_value_and_expiry(theirs, ours)) return;
    if (!same_value_and_expiry(theirs, base)) {
      if (on_conflict_ == OnConflict::Parent) return;
      if (on_conflict_ == OnConflict::Fail && !same_value(theirs, ours))
        return note_conflict(subject_of(tables, key));
    }
    if (!ours) return erase_key(parent_, tables.records, key);
    Payload payload = payload_of(*ours);
    schemas::check_packed_fit(parent_, tables.primitive, user_key_in(tables.records, key), payload.packed);
    if (tables.primitive == Primitive::State) payload.number = next_counter(parent_, key);
    parent_.put(tables.records, key, encode_payload(payload), ours->expires_at());
  }

  void merge_stream(const PrimitiveTables& tables, std::string_view name, StreamHead base, StreamHead ours) {
    const Sequence first = std::max(base.last + 1, ours.first);
    if (first > ours.last) return;
    if (tables.primitive == Primitive::Trace) return merge_traces(first, ours.last);
    Stream theirs(parent_, kEventTables, name);
    Stream(delta_.now(), kEventTables, name).visit(first, ours.last, [&](const RecordRef& event) {
      schemas::check_packed_fit(parent_, Primitive::Event, name, payload_of(*event).packed);
      theirs.append(event->payload());
      return true;
    });
  }

  void merge_traces(Sequence first, Sequence last) {
    TraceMap map(delta_.now(), {first, last, trace_stream(parent_).head().last + 1});
    trace_stream(delta_.now()).visit(first, last, [&](const RecordRef& trace) {
      Payload payload = payload_of(*trace);
      schemas::check_packed_fit(parent_, Primitive::Trace, "", payload.packed);
      payload.number = map.in_parent(payload.number);
      append_trace(parent_, payload.number, encode_payload(payload));
      return true;
    });
    map.save(parent_);
  }

  void merge_collections() {
    delta_.visit(Table::Collections, {},
                 [&](std::string_view name, const RecordRef& base, const RecordRef& ours) {
                   changed_ = true;
                   if (ours) {
                     needed_collections_[std::string(name)] = true;
                   } else if (same_value(parent_.get(Table::Collections, name), base) &&
                              is_empty_collection(parent_, name)) {
                     parent_.erase(Table::Collections, name);
                   }
                   return true;
                 });
    for (const auto& [name, is_new] : needed_collections_) {
      const RecordRef ours = delta_.now().get(Table::Collections, name);
      const RecordRef theirs = parent_.get(Table::Collections, name);
      if (!theirs) {
        if (is_new || !is_empty_collection(parent_, name))
          parent_.put(Table::Collections, name, ours->payload());
      } else if (collection_of(*theirs) != collection_of(*ours)) {
        note_conflict({Primitive::Vector, "", name});
      }
    }
  }

  Transaction& parent_;
  Delta& delta_;
  OnConflict on_conflict_;
  bool changed_ = false;
  // Those that the fork wrote to, and whether it made them.
  std::map<std::string, bool> needed_collections_;
  Array conflicts_;
  std::size_t conflict_count_ = 0;
};

}  // namespace

std::optional<TxnId> merge(Transaction& txn, std::string_view run, OnConflict on_conflict) {
  require_own_commit(txn);
  Delta delta(txn, run);
  const ScopedRun scoped(txn, resolve_run(txn, run_row_of(*delta.fork().record).parent_id));
  txn.require_writable();
  if (!Merge(txn, delta, on_conflict).run()) return std::nullopt;
  const std::optional<TxnId> version = pending_version(txn);
  // Also where the parent won every conflict, so that those are settled.
  move_merge_base(txn, delta.fork());
  return version;
}

}  // namespace strata::forks
