#include "server/peers/checkpoint.hpp"

#include <absl/cleanup/cleanup.h>

#include <fstream>

#include "server/auth/auth_state.hpp"
#include "server/base/digest.hpp"

namespace strata::server {
namespace {

namespace fs = std::filesystem;

constexpr const char* kCheckpoints = "checkpoints";
constexpr std::size_t kPieceBytes = 4U << 20U;
// The peer first saves its version store.
constexpr std::chrono::minutes kTimeoutForMaking{1};

[[noreturn]] void throw_file_error(std::string_view action, const fs::path& file) {
  throw Error(
      errno == ENOSPC ? reason::disk_full : reason::io,
      "cannot " + std::string(action) + " " + file.string() + ": " + std::generic_category().message(errno));
}

void remove_quietly(const fs::path& folder) {
  std::error_code ignored;
  fs::remove_all(folder, ignored);
}

// Whatever goes wrong at one peer, the next may do better.
Value ask(PeerCall& peer, std::string_view op, const Object& params) try {
  return peer.call(op, params, kTimeoutForMaking);
} catch (const Error& error) {
  throw Error(reason::unavailable, "a peer gave no checkpoint: " + error.message());
}

}  // namespace

Checkpoint::Checkpoint(Replica& replica, const fs::path& data_folder)
    : folder_(data_folder / kCheckpoints / hex_of(random_bytes(8))) {
  absl::Cleanup undo = [&] { remove_quietly(folder_); };
  if (std::error_code failure; !fs::create_directories(folder_, failure)) throw_file_error("make", folder_);
  replica.make_checkpoint(folder_);
  for (const fs::directory_entry& file : fs::directory_iterator(folder_))
    files_.push_back(file.path().filename());
  std::move(undo).Cancel();
}

Checkpoint::~Checkpoint() { remove_quietly(folder_); }

void Checkpoint::remove_all(const fs::path& data_folder) { remove_quietly(data_folder / kCheckpoints); }

std::string Checkpoint::read(std::size_t file, std::int64_t offset) const {
  const fs::path path = folder_ / files_.at(file);
  std::ifstream in(path, std::ios::binary);
  std::string piece(kPieceBytes, '\0');
  if (!in.seekg(offset) || in.read(piece.data(), std::ssize(piece)).bad()) throw_file_error("read", path);
  piece.resize(in.gcount());
  return piece;
}

void fetch_checkpoint(const Route& route, std::chrono::milliseconds timeout, const fs::path& into) {
  PeerCall peer(route, std::string(kNodeCredentials), timeout);
  const Value files = ask(peer, kMakeCheckpointOp, {});
  for (std::size_t index = 0; const Value& name : files.as<Array>()) {
    const fs::path path = into / fs::path(name.as<std::string>()).filename();
    std::ofstream out(path, std::ios::binary);
    for (std::size_t size = 0; out;) {
      const Value piece = ask(peer, kReadCheckpointOp, {{"file", index}, {"offset", size}});
      const std::string& bytes = piece.as<Bytes>().data;
      if (bytes.empty()) break;
      out << bytes;
      size += bytes.size();
    }
    if (!out.flush()) throw_file_error("write", path);
    ++index;
  }
}

}  // namespace strata::server
