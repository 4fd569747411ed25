#include "client/cli/command/baboon_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "client/cli/command/command.hpp"
#include "client/cli/io/console.hpp"
#include "protocol/baboon/files.hpp"

namespace strata::cli {
namespace {

namespace fs = std::filesystem;
namespace baboon = protocol::baboon;

// A model may lie in a home folder, all of which should not be searched.
constexpr std::size_t kMaxEntries = 100'000;

bool is_file(const fs::path& path) {
  std::error_code unreadable;
  return fs::is_regular_file(path, unreadable);
}

std::string place_of(const protocol::Token& at) {
  return at.file ? fmt::format("line {} of {}", at.line, in_quotes(*at.file))
                 : fmt::format("line {}", at.line);
}

class Gatherer {
 public:
  Gatherer(const ModelPlace& place, const ReadText& read)
      : folder_(fs::weakly_canonical(fs::absolute(place.folder))), model_dir_(place.model_dir), read_(read) {}

  Object gather(const baboon::ModelFile& source) {
    model_ = source.header.model;
    versions_.emplace(source.header.version);
    follow(source, folder_);
    // Each may add more.
    for (std::size_t next = 0; next < found_.size();) {
      const Found& file = found_[next++];
      follow(baboon::parse_file(file.text, &file.name), file.path.parent_path());
    }
    std::vector<Member> files;
    files.reserve(found_.size());
    for (Found& file : found_) files.push_back({std::move(file.name), std::move(file.text)});
    return Object(std::move(files));
  }

 private:
  struct Found {
    std::string name;
    fs::path path;
    std::string text;
  };

  void follow(const baboon::ModelFile& file, const fs::path& folder) {
    for (const baboon::Quoted& name : file.includes) {
      if (included_.emplace(name.text).second) add(std::string(name.text), included_path(name, folder));
    }
    if (!file.import || !versions_.emplace(file.import->version.text).second) return;
    const fs::path path = imported_path(file.import->version);
    add(fs::proximate(path, folder_), path);
  }

  void add(std::string name, const fs::path& path) {
    if (found_.size() == baboon::kMaxFiles)
      throw UsageError(fmt::format("the model has more than {} other files", baboon::kMaxFiles));
    found_.push_back({std::move(name), path, read_(path.string())});
  }

  // Baboon takes the path from its --model-dir, which is the model's folder or one above it.
  fs::path included_path(const baboon::Quoted& name, const fs::path& beside) const {
    std::vector<fs::path> folders{beside, folder_};
    if (model_dir_) folders.insert(folders.begin(), *model_dir_);
    while (folders.back().has_relative_path()) folders.push_back(folders.back().parent_path());
    for (const fs::path& folder : folders) {
      if (is_file(folder / name.text)) return folder / name.text;
    }
    throw UsageError(fmt::format(
        "cannot find {}, which {} includes, in '{}' or a folder above it; give its folder with --model-dir",
        in_quotes(name.text), place_of(name.at), folder_.string()));
  }

  // The nearest level of folders that has the version decides.
  fs::path imported_path(const baboon::Quoted& version) {
    const baboon::Header wanted{model_, version.text};
    std::vector<fs::path> level{folder_};
    if (model_dir_) level.push_back(*model_dir_);
    for (std::size_t seen = 0; !level.empty() && seen < kMaxEntries;) {
      std::vector<fs::path> below;
      std::vector<fs::path> models;
      for (const fs::path& folder : level) seen += list(folder, below, models);
      std::erase_if(models, [&](const fs::path& path) { return !holds(path, wanted); });
      if (!models.empty()) return only(std::move(models), version);
      level = std::move(below);
    }
    throw UsageError(
        fmt::format("cannot find the version {}, which {} imports, in a readable .baboon file in or below "
                    "'{}'; give its folder with --model-dir",
                    in_quotes(version.text), place_of(version.at), model_dir_.value_or(folder_).string()));
  }

  // Returns how many entries it saw.
  static std::size_t list(const fs::path& folder, std::vector<fs::path>& folders,
                          std::vector<fs::path>& models) {
    std::size_t count = 0;
    std::error_code unreadable;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, unreadable)) {
      ++count;
      if (entry.path().filename().string().starts_with('.')) continue;
      if (entry.is_directory(unreadable) && !entry.is_symlink(unreadable)) folders.push_back(entry.path());
      if (label_of(entry.path().extension().string()) == ".BABOON" && is_file(entry.path()))
        models.push_back(entry.path());
    }
    return count;
  }

  bool holds(const fs::path& path, const baboon::Header& wanted) const {
    try {
      const std::string text = read_(path.string());
      return baboon::is_version(baboon::parse_header(text), wanted);
    } catch (const UsageError&) {
      // It may belong to another model.
      return false;
    }
  }

  fs::path only(std::vector<fs::path> paths, const baboon::Quoted& version) const {
    std::ranges::sort(paths);
    const std::string text = read_(paths[0].string());
    for (const fs::path& other : paths) {
      if (read_(other.string()) == text) continue;
      throw UsageError(fmt::format("the version {}, which {} imports, is in both '{}' and '{}'",
                                   in_quotes(version.text), place_of(version.at), paths[0].string(),
                                   other.string()));
    }
    return paths[0];
  }

  fs::path folder_;
  std::optional<fs::path> model_dir_;
  const ReadText& read_;
  std::string model_;
  std::set<std::string> included_;
  std::set<std::string> versions_;
  std::deque<Found> found_;
};

}  // namespace

Object gather_baboon_files(std::string_view source, const ModelPlace& place, const ReadText& read) {
  std::optional<baboon::ModelFile> parsed;
  try {
    parsed = baboon::parse_file(source, nullptr);
  } catch (const Error&) {
    // Whatever compiles the source reports this.
    return {};
  }
  if (parsed->includes.empty() && !parsed->import) return {};
  return Gatherer(place, read).gather(*parsed);
}

}  // namespace strata::cli
