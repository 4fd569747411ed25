// A small table that Strata does not have, written as one of its own would be. A label is a word that an
// author has put on a key. A hook keeps an index from words to keys, and an observer counts writes.
#pragma once

#include <array>
#include <atomic>

#include "core/access/keyed.hpp"
#include "core/access/table_rules.hpp"
#include "core/extension/extensions.hpp"
#include "core/record/packing.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata::labels {

inline constexpr Table kLabelsTable{32};
inline constexpr Table kLabelIndexTable{33};

inline void export_labels(ExportContext& out, const TableSpec& spec) {
  export_keys(out, spec, [&](const storage::Record& record) {
    return out.with_data(
        {{"kind", "label"}, {"author", collection_in(record.key())}, {"key", spec.user_key_in(record.key())}},
        "word", record);
  });
}

inline constexpr std::array kSpecs{
    TableSpec{.table = kLabelsTable,
              .is_inherited = true,
              .can_expire = true,
              .trim = TrimRule::ByRetention,
              .primitive = Primitive::Kv,
              .keys = KeyLayout::CollectionAndKey,
              .is_in_feed = true,
              .merge = merge_keys,
              .export_order = 55,
              .export_records = export_labels},
    // It is neither merged nor exported, since the hook makes it wherever labels are written.
    TableSpec{.table = kLabelIndexTable, .is_inherited = true, .trim = TrimRule::ByRetention},
};

class IndexLabels final : public WriteHook {
 public:
  bool applies_to(const TableSpec& spec) const override { return spec.table == kLabelsTable; }

  void on_write(Transaction& txn, Write& write) const override {
    const std::string added = write.is_deletion() ? "" : row_for(write.content.payload, write.key);
    // A label that has expired still has its row.
    if (const RecordRef old = txn.latest(kLabelsTable, write.key); holds_value(old))
      txn.erase(kLabelIndexTable, row_for(old->payload(), write.key));
    if (!added.empty()) txn.put(kLabelIndexTable, added, {});
  }

 private:
  static std::string row_for(std::string_view payload, std::string_view key) {
    const std::string word = unpack(decode_payload(payload).packed).as<std::string>();
    if (word.empty()) throw Error(reason::empty, "a label must not be empty");
    return scope_of_collection(word).append(key);
  }
};

class CountLabelWrites final : public CommitObserver {
 public:
  void on_commit(const OrderedCommit& commit) override {
    for (const RecordRef& record : commit.records) count += table_of(*record) == kLabelsTable ? 1 : 0;
  }

  std::atomic<int> count = 0;
};

inline void install(Extensions& extensions) {
  extensions.add_tables(kSpecs);
  extensions.hooks.push_back(std::make_shared<IndexLabels>());
  extensions.observers.push_back(extensions.services.add(std::make_shared<CountLabelWrites>()));
}

inline Keyed by(Transaction& txn, std::string_view author) {
  return {txn, kLabelsTable, scope_of_collection(author)};
}

inline void set(Transaction& txn, std::string_view author, std::string_view key, std::string_view word,
                const SetOptions& options = {}) {
  Keyed keyed = by(txn, author);
  keyed.begin_write(key, {options.if_version});
  keyed.put(key, {}, word, expiry_for(txn, options));
}

inline std::vector<std::string> keys_with(Transaction& txn, std::string_view word) {
  const std::string scope = scope_of_collection(word);
  std::vector<std::string> keys;
  txn.scan(kLabelIndexTable, storage::KeyRange::with_prefix(scope), [&](const RecordRef& row) {
    keys.emplace_back(user_key_in(KeyLayout::CollectionAndKey, row->key().substr(scope.size())));
    return true;
  });
  return keys;
}

}  // namespace strata::labels
