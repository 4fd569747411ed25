// How a node that the log has left behind gets the data of a peer. One thread at a time.
#pragma once

#include "server/peers/call.hpp"

namespace strata::server {

inline constexpr std::string_view kMakeCheckpointOp = "peer.checkpoint";
inline constexpr std::string_view kReadCheckpointOp = "peer.read";

// The giving end: files in the data folder, for as long as this lives. Every call may throw Error.
class Checkpoint {
 public:
  Checkpoint(Replica& replica, const std::filesystem::path& data_folder);
  ~Checkpoint();
  Checkpoint(const Checkpoint&) = delete;
  Checkpoint& operator=(const Checkpoint&) = delete;

  // Those that a crash has left.
  static void remove_all(const std::filesystem::path& data_folder);

  const std::vector<std::string>& files() const { return files_; }
  // Empty at the end of the file.
  std::string read(std::size_t file, std::int64_t offset) const;

 private:
  std::filesystem::path folder_;
  std::vector<std::string> files_;
};

// The taking end.
void fetch_checkpoint(const Route& route, std::chrono::milliseconds timeout,
                      const std::filesystem::path& into);

}  // namespace strata::server
