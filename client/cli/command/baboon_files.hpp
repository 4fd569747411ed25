// Finds the other files of a Baboon model on disk. Free of state.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "core/model/value.hpp"

namespace strata::cli {

struct ModelPlace {
  // Of the model's own file.
  std::filesystem::path folder;
  // From --model-dir.
  std::optional<std::filesystem::path> model_dir;
};

using ReadText = std::function<std::string(std::string_view path)>;

// What `source` includes and imports, however indirectly, as the option `files` takes it. Throws UsageError
// for a file that is missing, and `malformed` for one of them that does not parse.
Object gather_baboon_files(std::string_view source, const ModelPlace& place, const ReadText& read);

}  // namespace strata::cli
