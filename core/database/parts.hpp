// What a Database owns: the transaction manager, and the background threads that work through it.
#pragma once

#include "core/database.hpp"
#include "core/expiry/expirer.hpp"
#include "core/primitives/vectors/search/builder.hpp"
#include "core/trim/trimmer.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata {

struct Database::Parts {
  Parts(const DatabaseOptions& options, Extensions extensions, const Replication* replication)
      : manager(options, std::move(extensions), replication) {}

  TxnManager manager;
  // These start once the manager leads, if it is to do so from the start.
  std::optional<Expirer> expirer;
  std::optional<search::Builder> vector_builder;
  // It is destroyed first, so that the vector indexes are saved after the last erasure.
  std::optional<Trimmer> trimmer;
};

}  // namespace strata
