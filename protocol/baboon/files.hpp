// The other files of a model, which its option `files` holds. One thread at a time for each Files.
#pragma once

#include "core/model/type.hpp"
#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

inline constexpr std::size_t kMaxFiles = 1024;

// Whether a file with the header `found` is what `wanted` asks for. A model with no name imports from any.
bool is_version(const Header& found, const Header& wanted);

// Parses a file once, and only if it is needed. Its lookups throw `malformed`.
class Files {
 public:
  // `options` must outlive it. Throws `bad_param`.
  explicit Files(const Object& options);

  // The file of that name; or else the one whose name ends with the path, or that the path ends with.
  const ModelFile& included(const Quoted& path);
  const ModelFile& imported(const std::string& model, const Quoted& version);

 private:
  struct File {
    const std::string* name;
    std::string_view text;
    // Its name with a slash before each part, and with no `.` or `..`.
    std::string path;
    std::optional<Header> header;
    std::optional<ModelFile> parsed;
  };

  // Copies of one file count as one.
  static const ModelFile& only(const std::vector<File*>& found, const Token& at, const std::string& what);

  std::deque<File> files_;
  std::map<std::string_view, const ModelFile*> included_;
};

}  // namespace strata::protocol::baboon
