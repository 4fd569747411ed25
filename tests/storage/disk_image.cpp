#include "tests/storage/disk_image.hpp"

#include <fstream>

namespace strata::storage::test {
namespace {

constexpr std::size_t kSector = 512;

}  // namespace

void DiskImage::File::store(std::size_t sector) {
  const std::size_t from = sector * kSector;
  if (from < stored.size()) cached.copy(&stored[from], std::min(kSector, stored.size() - from), from);
}

void DiskImage::Change::apply(Names& names) const {
  if (!from.empty()) {
    const auto found = names.find(from);
    if (found == names.end() || found->second != id) return;
    if (!keeps_from) names.erase(found);
  }
  if (!to.empty()) names[to] = id;
}

void DiskImage::change(Change change) {
  if (!change.from.empty()) {
    // RocksDB's diagnostic log and lock are no part of the image.
    if (!names_.contains(change.from)) return;
    change.id = names_.at(change.from);
  }
  change.apply(names_);
  unsynced_changes_.push_back(std::move(change));
}

DiskImage::FileId DiskImage::open(const Path& path, bool only_appended) {
  if (!names_.contains(path)) {
    change({.to = path, .id = files_.size()});
    files_.emplace_back();
  }
  const FileId id = names_.at(path);
  files_[id].only_appended = only_appended;
  return id;
}

void DiskImage::truncate(FileId id) { files_[id] = {}; }

void DiskImage::write(FileId id, std::size_t offset, std::string_view bytes) {
  File& file = files_[id];
  const std::size_t end = offset + bytes.size();
  file.cached.resize(std::max(file.cached.size(), end));
  file.cached.replace(offset, bytes.size(), bytes);
  for (std::size_t at = offset; at < end; at += kSector - at % kSector) file.unsynced.insert(at / kSector);
}

void DiskImage::sync(FileId id) {
  File& file = files_[id];
  file.stored.resize(file.cached.size());
  for (const std::size_t sector : file.unsynced) file.store(sector);
  file.unsynced.clear();
}

void DiskImage::sync_folder(const Path& folder) {
  for (const Change& change : unsynced_changes_) {
    if (change.folder() == folder) change.apply(stored_names_);
  }
  std::erase_if(unsynced_changes_, [&](const Change& change) { return change.folder() == folder; });
}

void DiskImage::lose_power(std::mt19937_64& random) {
  const auto any_percentage = [&] { return std::vector<std::size_t>{0, 0, 50, 90, 100}[random() % 5]; };
  const std::size_t of_names = any_percentage();
  // RocksDB counts on what journalling file systems do: a folder's changes are saved in order, and a file
  // grows only by bytes that were saved. The log gets no such favour.
  bool in_order = true;
  for (const Change& change : unsynced_changes_) {
    const bool is_kept = random() % 100 < of_names;
    const bool is_of_log = change.folder().filename() == "log";
    in_order = in_order && (is_kept || is_of_log);
    if (is_of_log ? is_kept : in_order) change.apply(stored_names_);
  }
  unsynced_changes_.clear();
  names_ = stored_names_;

  for (File& file : files_) {
    const std::size_t of_bytes = any_percentage();
    const std::size_t growth = file.cached.size() - file.stored.size();
    file.stored.resize(file.stored.size() +
                       (random() % 100 < of_bytes ? growth : random() % (growth * of_bytes / 100 + 1)));
    for (const std::size_t sector : file.unsynced) {
      if (file.only_appended || random() % 100 < of_bytes) file.store(sector);
    }
    file.unsynced.clear();
    file.cached = file.stored;
  }
}

void DiskImage::write_out(const Path& folder) const {
  std::filesystem::remove_all(folder);
  std::filesystem::create_directory(folder);
  std::map<FileId, Path> written;
  for (const auto& [path, id] : names_) {
    if (path.parent_path() != folder) continue;
    if (const auto [first, is_new] = written.emplace(id, path); is_new) {
      std::ofstream(path, std::ios::binary) << files_[id].cached;
    } else {
      std::filesystem::create_hard_link(first->second, path);
    }
  }
}

}  // namespace strata::storage::test
