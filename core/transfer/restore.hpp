// The writes that an import needs and that belong to no primitive. Each throws Error. One thread at a time,
// as the transaction is.
#pragma once

#include "core/primitive.hpp"
#include "core/session.hpp"

namespace strata::transfer {

// Comes before any of the others.
void require_writable(const Transaction& txn);

// An open transaction holds the members of a record that is too large for one request, until all have come.
void add_piece(Transaction& txn, std::string_view member, std::int64_t offset, std::string_view data);
// Each member's name and MessagePack. They last until the next call of either of the other two.
std::vector<std::pair<std::string_view, std::string_view>> joined_pieces(const Transaction& txn);
void drop_pieces(Transaction& txn);

// For a key or a cell that the transaction has just set. From then on, none of the transaction's expiries
// moves with its commit.
void expire_at(Transaction& txn, Primitive primitive, std::string_view key, Timestamp time);

// As retention::set, but in any transaction. Versions from before it are not swept at once.
void set_retention(Transaction& txn, const Retention& retention);

// Whether an import is still filling it: it has no name, and `unfinished_import` in its metadata.
bool is_unfinished(Transaction& txn, std::string_view run);
// Gives the transaction's run, which must be unfinished, a name and new metadata, in a commit of its own.
void name_run(Transaction& txn, std::string_view name, const Value& metadata, std::string_view written_type,
              bool closed);

}  // namespace strata::transfer
