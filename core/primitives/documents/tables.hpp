// The table of JSON documents.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kDocumentsTable{2};

namespace documents {

void install(Extensions& extensions);

}  // namespace documents
}  // namespace strata
