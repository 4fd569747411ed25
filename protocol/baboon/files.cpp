#include "protocol/baboon/files.hpp"

#include <absl/strings/str_split.h>

#include <algorithm>

#include "protocol/baboon/options.hpp"

namespace strata::protocol::baboon {
namespace {

std::string plain_path(const std::string& name) {
  std::string path;
  for (const absl::string_view part : absl::StrSplit(name, absl::ByAnyChar("/\\"))) {
    if (part == "..") {
      path.resize(path.empty() ? 0 : path.rfind('/'));
    } else if (!part.empty() && part != ".") {
      path.append("/").append(part.data(), part.size());
    }
  }
  return path;
}

// The greater, the better a file's path answers an include; 0 if it does not.
std::size_t likeness(std::string_view path, std::string_view wanted) {
  if (path == wanted) return wanted.size() + 1;
  return path.ends_with(wanted) || wanted.ends_with(path) ? std::min(path.size(), wanted.size()) : 0;
}

[[noreturn]] void refuse_files(const std::string& fault) {
  throw Error(reason::bad_param, "bad option 'files'; " + fault, {{"param", "options"}});
}

}  // namespace

bool is_version(const Header& found, const Header& wanted) {
  return !found.version.empty() && found.version == wanted.version &&
         (wanted.model.empty() || found.model == wanted.model);
}

Files::Files(const Object& options) {
  const Value* files = options.find(kFilesOption);
  if (!files) return;
  if (!files->is<Object>()) refuse_files("it must be an Object that maps names to sources");
  if (files->as<Object>().size() > kMaxFiles)
    refuse_files("it holds more than " + std::to_string(kMaxFiles) + " files");
  for (const auto& [name, source] : files->as<Object>()) {
    if (!source.is<std::string>()) refuse_files("the source of " + in_quotes(name) + " must be a String");
    files_.emplace_back(File{&name, source.as<std::string>(), plain_path(name)});
  }
}

const ModelFile& Files::included(const Quoted& path) {
  const ModelFile*& known = included_[path.text];
  if (known) return *known;
  if (included_.size() > kMaxFiles)
    throw_at(path.at, "the model includes more than " + std::to_string(kMaxFiles) + " files");
  const std::string wanted = plain_path(std::string(path.text));
  std::vector<File*> found;
  std::size_t best = 1;
  for (File& file : files_) {
    const std::size_t fit = *file.name == path.text ? std::string::npos : likeness(file.path, wanted);
    if (fit > best) found.clear();
    if (fit >= best) found.push_back(&file);
    best = std::max(best, fit);
  }
  return *(known = &only(found, path.at, "the included file " + in_quotes(path.text)));
}

const ModelFile& Files::imported(const std::string& model, const Quoted& version) {
  const Header wanted{model, version.text};
  std::vector<File*> found;
  for (File& file : files_) {
    if (!file.header) file.header = parse_header(file.text);
    if (is_version(*file.header, wanted)) found.push_back(&file);
  }
  return only(
      found, version.at,
      "the imported version " + in_quotes(version.text) + (model.empty() ? "" : " of " + in_quotes(model)));
}

const ModelFile& Files::only(const std::vector<File*>& found, const Token& at, const std::string& what) {
  if (found.empty()) throw_at(at, what + " is not in the option 'files'");
  File& file = *found[0];
  for (const File* other : found) {
    if (other->text != file.text)
      throw_at(at, what + " could be " + in_quotes(*file.name) + " or " + in_quotes(*other->name));
  }
  if (!file.parsed) file.parsed = parse_file(file.text, file.name);
  return *file.parsed;
}

}  // namespace strata::protocol::baboon
