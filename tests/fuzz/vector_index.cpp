// Saved vector indexes. An input is the two files without their checksums, which are made to match: random
// damage would never get past them.
#include <unistd.h>
#include <zlib.h>

#include <fstream>

#include "core/primitives/vectors/components.hpp"
#include "core/primitives/vectors/search/index_file.hpp"
#include "core/record/payload.hpp"
#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

namespace fs = std::filesystem;
using namespace search;

constexpr std::string_view kGraphChecksum = "<checksum>";
constexpr std::string_view kGraphStart = "<graph>";
constexpr std::size_t kChecksumSize = 4;

std::uint64_t checksum_of(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

std::string varint_of(std::uint64_t number) {
  std::string bytes;
  storage::put_varint(bytes, number);
  return bytes;
}

std::string replaced(std::string text, std::string_view old, std::string_view fresh) {
  const std::size_t at = text.find(old);
  return at == std::string::npos ? text : text.replace(at, old.size(), fresh);
}

std::string contents_of(const fs::path& file) {
  std::string bytes(fs::file_size(file), '\0');
  std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

void put(VectorIndex& index, std::string_view key, TxnId version, float slope) {
  const std::array vector{1.0F, slope};
  const std::string payload = encode_payload({.label = bytes_of(vector)}, Object{{"k", key}}, {});
  index.put(key, version, storage::Record::make({}, key, {.payload = payload}));
  while (!index.graph() || index.graph()->size() < index.nodes().size()) index.link_one();
}

// Does all that the server does with an index.
void use(VectorIndex& index) {
  put(index, "a", 100, 3);
  index.end_unless(101, [](std::string_view key) { return key == "a"; });
  require(index.codes().size() == index.nodes().size(), "each node has a code");
  for (const VectorIndex::Node& node : index.nodes()) {
    const std::string text = std::string(index.key_of(node)).append(index.metadata_of(node));
    require(text.size() < index.bytes(), "a node's text lies within the index");
  }
  const auto found = index.graph()->search(
      index.codes()[0], 4, [](NodeId) { return true; }, 1000);
  for (const Neighbour& neighbour : found.value_or(std::vector<Neighbour>()))
    require(neighbour.node < index.nodes().size(), "a search finds only nodes");
}

struct TempFolder {
  TempFolder() {
    std::string pattern = fs::temp_directory_path() / "strata-fuzz-XXXXXX";
    require(mkdtemp(pattern.data()) != nullptr, "there is a temporary folder");
    path = pattern;
  }
  ~TempFolder() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }

  fs::path path;
};

class SavedIndex {
 public:
  // An index of so many vectors, as an input.
  std::string saved(TxnId count) {
    VectorIndex index({1, "c", {2, Metric::L2}});
    for (TxnId version = 1; version <= count; ++version)
      put(index, std::string(1, "abc"[version % 3]), version, static_cast<float>(version % 11));
    IndexFile::save(folder_, index, store_);
    file_ = fs::directory_iterator(folder_)->path();
    const std::string graph = contents_of(file_.replace_extension(".graph"));
    std::string nodes = contents_of(file_.replace_extension(".nodes"));
    nodes.resize(nodes.size() - kChecksumSize);
    return replaced(nodes, varint_of(checksum_of(graph)), kGraphChecksum).append(kGraphStart).append(graph);
  }

  bool check(std::string_view input) {
    const std::size_t end = input.find(kGraphStart);
    if (end == std::string_view::npos) return false;
    const std::string_view graph = input.substr(end + kGraphStart.size());
    std::string nodes =
        replaced(std::string(input.substr(0, end)), kGraphChecksum, varint_of(checksum_of(graph)));
    storage::put_big_endian(nodes, checksum_of(nodes), kChecksumSize);
    std::ofstream(file_.replace_extension(".graph"), std::ios::binary) << graph;
    std::ofstream(file_.replace_extension(".nodes"), std::ios::binary) << nodes;

    const auto indexes = IndexFile::load_all(folder_, store_);
    require(indexes.empty() == fs::is_empty(folder_), "files that are not used are removed");
    for (const auto& index : indexes) use(*index);
    return !indexes.empty();
  }

 private:
  TempFolder temp_;
  fs::path folder_ = temp_.path / "vectors";
  fs::path file_;
  storage::Store store_{{.folder = temp_.path / "data", .memory = 16U << 20U}};
};

}  // namespace

Target vector_index_target() {
  const auto files = std::make_shared<SavedIndex>();
  const std::string small = files->saved(2);
  Inputs damaged{replaced(small, kGraphChecksum, "\1")};
  // Each word of the graph's header and the first links, and where the first node's text is.
  const std::size_t graph = small.find(kGraphStart) + kGraphStart.size();
  for (std::size_t at = 0; at < 104; at += 4)
    damaged.push_back(std::string(small).replace(graph + at, 4, "\1\1\1\1"));
  const std::string current(sizeof(TxnId), '\xFF');
  damaged.push_back(replaced(small, current + '\0', current + '\x7F'));
  return {"vector_index",
          [files](std::string_view input) { return files->check(input); },
          {small, files->saved(12)},
          damaged};
}

}  // namespace strata::fuzz
