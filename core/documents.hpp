// JSON documents: Objects that hold no Bytes and no non-finite Floats, read and edited by path. A path is an
// RFC 6901 pointer, or the same place written from `$`. Versions are TxnIds, and belong to whole documents.
// Paths and patches refer to the document as `view` shows it.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/model/json_view.hpp"
#include "core/session.hpp"

namespace strata::documents {

// Nothing also where the path leads nowhere.
std::optional<Versioned> get(Transaction& txn, std::string_view key, std::string_view path = "",
                             const json::View& view = {});
Page<Listed> list(Transaction& txn, const PageQuery& query, bool values);
std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query);

// Makes the document and missing parents.
Version set(Transaction& txn, std::string_view key, std::string_view path, Value value,
            const WriteOptions& options = {}, const json::View& view = {});
// A whole document, from MessagePack. It is decoded only if a schema must be checked.
Version set_packed(Transaction& txn, std::string_view key, std::string_view message_pack);
// RFC 7396, at the path.
Version merge(Transaction& txn, std::string_view key, std::string_view path, Value patch,
              const WriteOptions& options = {}, const json::View& view = {});
// RFC 6902, all or nothing.
Version patch(Transaction& txn, std::string_view key, const Array& steps, const WriteOptions& options = {},
              const json::View& view = {});
// Whether there was something to remove. The root removes the document.
bool erase(Transaction& txn, std::string_view key, std::string_view path = "",
           const WriteOptions& options = {}, const json::View& view = {});

}  // namespace strata::documents
