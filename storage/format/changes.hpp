#pragma once

#include <string>
#include <vector>

#include "storage/format/record.hpp"

namespace strata::storage {

struct Change {
  Version version = 0;
  std::string key;
};

// Some of a space's journal: whole commits, oldest first, with none left out up to `through`.
struct ChangePage {
  std::vector<Change> changes;
  Version through = 0;
};

}  // namespace strata::storage
