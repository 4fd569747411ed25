#include "core/primitives/vectors/search/index_file.hpp"

#include <absl/cleanup/cleanup.h>
#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <set>

#include "core/primitives/vectors/search/graph_file.hpp"

namespace strata::search {
namespace {

namespace fs = std::filesystem;
using storage::put_sized;
using storage::put_varint;

constexpr std::string_view kMagic = "strata vector index 1\n";
constexpr std::size_t kChecksumSize = 4;

std::uint64_t checksum_of(std::string_view bytes, std::uint64_t so_far = 0) {
  return crc32_z(so_far, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

// Should two names share a checksum, one file replaces the other, and the loser is built again.
fs::path file_of(const fs::path& folder, const IndexId& id) {
  return folder / fmt::format("{}-{:08x}-{}-{}.nodes", id.branch, checksum_of(id.collection), id.shape.dim,
                              static_cast<int>(id.shape.metric));
}

fs::path graph_beside(fs::path file) { return file.replace_extension(".graph"); }

std::string contents_of(const fs::path& file) {
  std::string bytes(fs::file_size(file), '\0');
  std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

template <class T>
std::string_view raw_bytes_of(std::span<const T> items) {
  return {reinterpret_cast<const char*>(items.data()), items.size_bytes()};
}

template <class T>
std::vector<T> items_from(std::string_view bytes) {
  std::vector<T> items(bytes.size() / sizeof(T));
  std::copy_n(bytes.data(), items.size() * sizeof(T), reinterpret_cast<char*>(items.data()));
  return items;
}

[[noreturn]] void throw_unwritten(const fs::path& file) {
  throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
}

void write_with_checksum(const fs::path& file, std::span<const std::string_view> parts) {
  std::ofstream out(file, std::ios::binary);
  std::uint64_t checksum = 0;
  for (const std::string_view part : parts) {
    out << part;
    checksum = checksum_of(part, checksum);
  }
  std::string tail;
  storage::put_big_endian(tail, checksum, kChecksumSize);
  if (!(out << tail).flush()) throw_unwritten(file);
}

// Returns the file's checksum. hnswlib reports no failure to write.
std::uint64_t save_graph(const Graph& graph, const fs::path& file) {
  graph.save(file);
  const std::string bytes = fs::exists(file) ? contents_of(file) : "";
  if (!is_sound_graph_file(bytes)) throw_unwritten(file);
  return checksum_of(bytes);
}

struct NodesToSave {
  std::vector<VectorIndex::Node> nodes;
  std::vector<std::string_view> codes;
};

// A code gives its vector away, so each trimmed node takes that of a node that is kept.
NodesToSave without_trimmed_codes(const VectorIndex& index, NodeId any_kept) {
  NodesToSave saved{{index.nodes().begin(), index.nodes().end()}, {}};
  const auto is_kept = [&](NodeId node) { return !index.nodes()[node].is_trimmed(); };
  const std::vector<NodeId> stand_ins = index.graph()->stand_ins(is_kept, any_kept);
  saved.codes.reserve(saved.nodes.size());
  for (NodeId node = 0; node < saved.nodes.size(); ++node) {
    NodeId source = is_kept(node) ? node : any_kept;
    if (node < stand_ins.size()) {
      source = stand_ins[node];
      if (source != node) saved.nodes[node].until = 0;
    }
    saved.codes.push_back(index.codes().text_of(source));
  }
  return saved;
}

bool is_sound_graph(const fs::path& file, std::uint64_t checksum) {
  const std::string bytes = contents_of(file);
  return checksum_of(bytes) == checksum && is_sound_graph_file(bytes);
}

}  // namespace

void IndexFile::save(const fs::path& folder, const VectorIndex& index, const storage::Store& store) {
  const auto kept = std::ranges::find_if_not(index.nodes_, &VectorIndex::Node::is_trimmed);
  if (kept == index.nodes_.end()) return;
  auto [nodes, parts] = without_trimmed_codes(index, static_cast<NodeId>(kept - index.nodes_.begin()));
  fs::create_directories(folder);
  const fs::path new_graph = folder / "graph.new";
  const fs::path new_nodes = folder / "nodes.new";
  // Half a file would take what room a full disk has left, and keep what is trimmed later.
  const absl::Cleanup tidy = [&] {
    std::error_code ignored;
    for (const fs::path& unfinished : {new_graph, new_nodes}) fs::remove(unfinished, ignored);
  };
  const std::uint64_t graph_checksum = save_graph(*index.graph_, new_graph);

  std::string head(kMagic);
  put_sized(head, index.id_.collection);
  for (const std::uint64_t number :
       {index.id_.branch, index.id_.shape.dim,
        std::uint64_t{static_cast<std::uint8_t>(index.id_.shape.metric)}, index.absorbed_,
        static_cast<std::uint64_t>(store.timestamp_of(index.absorbed_)), graph_checksum, index.covered_from_,
        index.dead_, index.keys_.size()}) {
    put_varint(head, number);
  }
  for (const auto& [key, state] : index.keys_) {
    put_sized(head, key);
    put_varint(head, state.first_row);
    put_varint(head, state.current);
  }
  put_sized(head, raw_bytes_of<TxnId>(index.also_covered_));
  put_sized(head, raw_bytes_of<VectorIndex::Node>(nodes));
  put_varint(head, index.text_.size());
  parts.insert(parts.begin(), {head, index.text_});
  write_with_checksum(new_nodes, parts);

  const fs::path file = file_of(folder, index.id_);
  fs::rename(new_graph, graph_beside(file));
  fs::rename(new_nodes, file);
}

bool IndexFile::holds_together(const VectorIndex& index) {
  const auto has_text = [size = index.text_.size()](const VectorIndex::Node& node) {
    return node.text_at <= size && std::uint64_t{node.key_size} + node.metadata_size <= size - node.text_at;
  };
  const auto has_node = [&](const auto& key) {
    return key.second.current == VectorIndex::kNoNode || key.second.current < index.nodes_.size();
  };
  return index.codes_.bytes().size() == index.nodes_.size() * index.codes_.text_of(0).size() &&
         std::ranges::all_of(index.nodes_, has_text) &&
         std::all_of(index.keys_.begin(), index.keys_.end(), has_node);
}

std::shared_ptr<VectorIndex> IndexFile::load(const fs::path& file, const storage::Store& store) {
  const std::string contents = contents_of(file);
  if (!contents.starts_with(kMagic) || contents.size() < kMagic.size() + kChecksumSize) return nullptr;
  const std::string_view body = std::string_view(contents).substr(0, contents.size() - kChecksumSize);
  if (storage::Decoder(contents.substr(body.size())).big_endian(kChecksumSize) != checksum_of(body))
    return nullptr;

  storage::Decoder in(body.substr(kMagic.size()));
  const std::string_view collection = in.sized();
  auto index = std::make_shared<VectorIndex>(
      IndexId{in.varint(), std::string(collection), {in.varint(), static_cast<Metric>(in.varint())}});
  index->absorbed_ = index->last_put_ = in.varint();
  // After a power loss, or in another folder, the same version may be another commit.
  if (index->absorbed_ > store.newest() ||
      static_cast<Timestamp>(in.varint()) != store.timestamp_of(index->absorbed_))
    return nullptr;
  if (!is_sound_graph(graph_beside(file), in.varint())) return nullptr;
  index->covered_from_ = in.varint();
  index->dead_ = in.varint();
  for (std::uint64_t left = in.varint(); left > 0; --left) {
    VectorIndex::KeyState& state = index->keys_[std::string(in.sized())];
    state = {in.varint(), static_cast<NodeId>(in.varint())};
  }
  index->also_covered_ = items_from<TxnId>(in.sized());
  index->nodes_ = items_from<VectorIndex::Node>(in.sized());
  index->text_ = in.sized();
  const Collection shape = index->id_.shape;
  if (shape.dim == 0 || shape.dim > in.rest().size() || shape.metric > Metric::Dot) return nullptr;
  index->codes_.restore({reinterpret_cast<const std::uint8_t*>(in.rest().data()), in.rest().size()});
  if (!holds_together(*index)) return nullptr;
  index->graph_ = std::make_unique<Graph>(index->codes_, graph_beside(file),
                                          [&](NodeId node) { return index->nodes_[node].has_own_code(); });
  return index;
}

std::vector<std::shared_ptr<VectorIndex>> IndexFile::load_all(const fs::path& folder,
                                                              const storage::Store& store) {
  std::error_code ignored;
  std::set<fs::path> unused(fs::directory_iterator(folder, ignored), {});
  std::vector<std::shared_ptr<VectorIndex>> indexes;
  for (const fs::path& file : std::set(unused)) {
    try {
      std::shared_ptr<VectorIndex> index = file.extension() == ".nodes" ? load(file, store) : nullptr;
      if (!index || file != file_of(folder, index->id())) continue;
      indexes.push_back(std::move(index));
    } catch (const std::runtime_error&) {
      continue;
    }
    unused.erase(file);
    unused.erase(graph_beside(file));
  }
  for (const fs::path& file : unused) fs::remove(file, ignored);
  return indexes;
}

void IndexFile::remove(const fs::path& folder, const IndexId& id) {
  std::error_code ignored;
  fs::remove(file_of(folder, id), ignored);
  fs::remove(graph_beside(file_of(folder, id)), ignored);
}

}  // namespace strata::search
