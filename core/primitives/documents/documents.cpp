#include "core/documents.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/access/keyed.hpp"
#include "core/json/edit.hpp"
#include "core/json/elements.hpp"
#include "core/json/packed_step.hpp"
#include "core/json/patch.hpp"
#include "core/primitives/documents/tables.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/repack.hpp"

namespace strata::documents {
namespace {

// Whether some part is not JSON. If so, the way to it is added to `path`, innermost step first.
bool find_foreign(const Value& value, json::Path& path, const json::View& view) {
  if (const auto* items = value.get_if<Array>()) {
    json::HoleCounter holes(view);
    std::uint64_t index = 0;
    for (const Value& item : *items) {
      if (find_foreign(item, path, view)) {
        path.push_back({std::to_string(index)});
        return true;
      }
      index += std::max<std::uint64_t>(holes.next(item), 1);
    }
  } else if (const auto* members = value.get_if<Object>()) {
    for (const Member& member : *members) {
      if (!find_foreign(member.value, path, view)) continue;
      path.push_back({member.key});
      if (view.shows_as_tag(value)) path.clear();
      return true;
    }
  }
  return value.is<Bytes>() || (value.is<double>() && !std::isfinite(value.as<double>()));
}

// One document while it is edited.
class Draft {
 public:
  Draft(Transaction& txn, std::string_view key, const WriteOptions& options, const json::View& view)
      : txn_(txn), keyed_(txn, kDocumentsTable), key_(key), view_(view) {
    keyed_.begin_write(key, options);
  }

  // A missing document counts as empty.
  Value load() {
    const RecordRef record = keyed_.find(key_);
    return record ? Datum(record).value() : Value(Object());
  }

  Version save(const Value& root, std::string_view written_type = {}) {
    if (!root.is<Object>()) {
      throw Error(reason::root_not_object,
                  fmt::format("a document's root must be an Object, not {}", name_of(root.type())),
                  {{"key", key_}});
    }
    if (json::Path path; find_foreign(root, path, view_)) {
      std::ranges::reverse(path);
      const std::string pointer = json::pointer_to(path);
      throw Error(reason::not_json,
                  "a document holds no Bytes or non-finite Floats, and there is one at " + in_quotes(pointer),
                  {{"key", key_}, {"path", pointer}});
    }
    return keyed_.put(key_, {.written_type = written_type}, root);
  }

  bool erase() { return keyed_.erase(key_); }

 private:
  Transaction& txn_;
  Keyed keyed_;
  std::string_view key_;
  const json::View& view_;
};

}  // namespace

std::optional<Versioned> get(Transaction& txn, std::string_view key, std::string_view path,
                             const json::View& view) {
  const RecordRef record = Keyed(txn, kDocumentsTable).find(key);
  const json::Path steps = json::parse_path(path);
  if (!record) return std::nullopt;
  Versioned entry = versioned(txn, record);
  std::string_view part = payload_of(*record).packed;
  for (const json::Step& step : steps) {
    const auto child = json::packed_step(part, step.name, step.index(), view);
    if (!child) return std::nullopt;
    part = *child;
    entry.value.emplace(txn.tables()[kDocumentsTable], record, part);
  }
  return entry;
}

Page<Listed> list(Transaction& txn, const PageQuery& query, bool values) {
  return Keyed(txn, kDocumentsTable).list(query, values);
}

std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query) {
  return Keyed(txn, kDocumentsTable).history(key, query);
}

Version set(Transaction& txn, std::string_view key, std::string_view path, Value value,
            const WriteOptions& options, const json::View& view) {
  Draft draft(txn, key, options, view);
  const json::Path steps = json::parse_path(path);
  if (steps.empty()) return draft.save(value, options.written_type);
  check_nesting(steps.size(), txn.limits());
  Value root = draft.load();
  json::make_place(root, steps, view) = std::move(value);
  return draft.save(root);
}

Version set_packed(Transaction& txn, std::string_view key, std::string_view message_pack) {
  const auto [packed, is_document] = repack(message_pack, txn.limits());
  if (!is_document) return set(txn, key, "", unpack(packed));
  Keyed keyed(txn, kDocumentsTable);
  keyed.begin_write(key, {});
  return keyed.put_encoded(key, encode_payload({.packed = packed}));
}

Version merge(Transaction& txn, std::string_view key, std::string_view path, Value patch,
              const WriteOptions& options, const json::View& view) {
  Draft draft(txn, key, options, view);
  const json::Path steps = json::parse_path(path);
  check_nesting(steps.size(), txn.limits());
  Value root = draft.load();
  json::merge_into(json::make_place(root, steps, view), std::move(patch), view);
  return draft.save(root);
}

Version patch(Transaction& txn, std::string_view key, const Array& steps, const WriteOptions& options,
              const json::View& view) {
  Draft draft(txn, key, options, view);
  Value root = draft.load();
  json::apply_patch(root, steps, txn.limits(), txn.budget(), view);
  return draft.save(root);
}

bool erase(Transaction& txn, std::string_view key, std::string_view path, const WriteOptions& options,
           const json::View& view) {
  Draft draft(txn, key, options, view);
  const json::Path steps = json::parse_path(path);
  if (steps.empty()) return draft.erase();
  Value root = draft.load();
  if (!json::remove(root, steps, view)) return false;
  draft.save(root);
  return true;
}

}  // namespace strata::documents
