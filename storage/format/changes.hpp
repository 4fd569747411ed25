#pragma once

#include <string>
#include <vector>

#include "storage/format/record.hpp"

namespace strata::storage {

struct Change {
  TxnId version = 0;
  std::string key;
};

// Some of a space's journal: whole commits, oldest first, with none left out up to `through`.
struct ChangePage {
  std::vector<Change> changes;
  TxnId through = 0;
};

}  // namespace strata::storage
