// Writes canonical fvj1 text. One thread at a time for each writer.
#pragma once

#include <memory>
#include <string>

#include "core/model/value_writer.hpp"

namespace strata::protocol::fabric {

// As Encoding::writer(), but the text is appended only once the value is whole.
std::unique_ptr<ValueWriter> message_writer(std::string& out, std::size_t max_bytes);

}  // namespace strata::protocol::fabric
