// What a file system holds in memory and what it holds on the disk, as a value. One thread at a time.
#pragma once

#include <filesystem>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

namespace strata::storage::test {

class DiskImage {
 public:
  using Path = std::filesystem::path;
  // A file keeps its number under any name.
  using FileId = std::size_t;

  // Makes the file if it is new. A file that is not only appended to may be left with holes.
  FileId open(const Path& path, bool only_appended);
  void truncate(FileId id);
  std::size_t size(FileId id) const { return files_[id].cached.size(); }
  // 0 if there is no such file.
  std::size_t size(const Path& path) const { return names_.contains(path) ? size(names_.at(path)) : 0; }
  void write(FileId id, std::size_t offset, std::string_view bytes);
  void sync(FileId id);
  // As Linux does after a failed sync: the bytes can still be read, but no later sync saves them.
  void forget_unsynced(FileId id) { files_[id].unsynced.clear(); }

  void link(const Path& from, const Path& to) { change({from, to, /*keeps_from=*/true}); }
  void rename(const Path& from, const Path& to) { change({from, to}); }
  void remove(const Path& path) { change({path, {}}); }
  void sync_folder(const Path& folder);

  // Of what was not synced, keeps nothing, everything, or some.
  void lose_power(std::mt19937_64& random);
  // Makes the real files of a folder those of this image.
  void write_out(const Path& folder) const;

 private:
  using Names = std::map<Path, FileId>;
  struct File {
    std::string cached;
    std::string stored;
    // Numbers of sectors.
    std::set<std::size_t> unsynced;
    bool only_appended = true;

    void store(std::size_t sector);
  };
  // Without `from` it makes a name, and without `to` it removes one.
  struct Change {
    Path from;
    Path to;
    bool keeps_from = false;
    FileId id = 0;

    Path folder() const { return (to.empty() ? from : to).parent_path(); }
    void apply(Names& names) const;
  };

  void change(Change change);

  std::vector<File> files_;
  Names names_;
  Names stored_names_;
  std::vector<Change> unsynced_changes_;
};

}  // namespace strata::storage::test
