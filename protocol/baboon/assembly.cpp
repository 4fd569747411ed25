#include "protocol/baboon/assembly.hpp"

#include <algorithm>

#include "core/model/growth.hpp"

namespace strata::protocol::baboon {
namespace {

using Kind = Declaration::Kind;
using ByName = std::map<std::string_view, const Declaration*>;

constexpr std::size_t kMaxCopied = 1'000'000;

ByName by_name(const Declarations& declarations) {
  ByName named;
  for (const Declaration* declaration : declarations) named.emplace(declaration->at.text, declaration);
  return named;
}

// The names of the branches that an ADT keeps of its `earlier` ones, in order.
std::vector<std::string_view> kept_names(const Declaration& adt, const Declarations& earlier) {
  const ByName known = by_name(earlier);
  std::map<std::string_view, Clause::Kind> fates;
  std::vector<std::string_view> kept;
  for (const Clause& clause : adt.clauses) {
    if (clause.kind != Clause::Kind::Keep && clause.kind != Clause::Kind::Drop) continue;
    if (clause.name != "*" && !known.contains(clause.name))
      throw_at(clause.at, "in the imported version, " + in_quotes(adt.at.text) + " has no branch " +
                              in_quotes(clause.name));
    const auto [fate, is_new] = fates.emplace(clause.name, clause.kind);
    if (fate->second != clause.kind)
      throw_at(clause.at, in_quotes(clause.name) + " is both kept and dropped");
    if (is_new && clause.kind == Clause::Kind::Keep) kept.push_back(clause.name);
  }
  if (!fates.contains("*")) return kept;
  kept.clear();
  for (const Declaration* branch : earlier) {
    if (fates.emplace(branch->at.text, Clause::Kind::Keep).first->second == Clause::Kind::Keep)
      kept.push_back(branch->at.text);
  }
  return kept;
}

// A branch that is declared again takes the place of the kept one.
Declarations branches_after_delta(const Declaration& adt, const Declarations& earlier) {
  ByName latest = by_name(adt.members);
  latest.merge(by_name(earlier));
  Declarations branches;
  for (const std::string_view name : kept_names(adt, earlier)) branches.push_back(latest.at(name));
  const std::set<const Declaration*> placed(branches.begin(), branches.end());
  for (const Declaration* branch : adt.members) {
    if (!placed.contains(branch)) branches.push_back(branch);
  }
  return branches;
}

}  // namespace

Assembly::Assembly(std::string_view source, const Object& options)
    : files_(options), source_(parse_file(source, nullptr)) {
  std::vector<const ModelFile*> chain = versions();
  std::ranges::reverse(chain);
  for (const ModelFile* version : chain) add_version(*version);
}

std::vector<const ModelFile*> Assembly::versions() {
  std::vector<const ModelFile*> chain{&source_};
  std::set<std::string_view> seen{header().version};
  while (chain.back()->import) {
    const Quoted& version = chain.back()->import->version;
    if (!seen.insert(version.text).second)
      throw_at(version.at, "the version " + in_quotes(version.text) + " imports itself, in a cycle");
    chain.push_back(&files_.imported(header().model, version));
  }
  return chain;
}

void Assembly::gather(const ModelFile& file, Gathered& into) {
  into.open.insert(&file);
  for (const Quoted& path : file.includes) {
    const ModelFile& other = files_.included(path);
    if (into.open.contains(&other)) throw_at(path.at, in_quotes(path.text) + " includes itself, in a cycle");
    if (other.import) throw_at(other.import->version.at, "an included file cannot import a version");
    check_schema_nesting(into.open.size(), path.at);
    const bool is_new = into.done.insert(&other).second;
    count(is_new ? 1 + other.declarations.size() : 1, path.at);
    if (is_new) gather(other, into);
  }
  into.declarations.insert(into.declarations.end(), file.declarations.begin(), file.declarations.end());
  into.open.erase(&file);
}

void Assembly::add_version(const ModelFile& version) {
  Gathered own;
  gather(version, own);
  apply_deltas(own.declarations, declarations_);
  if (version.import) {
    count(declarations_.size(), version.import->version.at);
    // By the outermost name, so a namespace is replaced whole.
    std::set<std::string_view> gone(version.import->without.begin(), version.import->without.end());
    for (const Declaration* declaration : own.declarations) gone.insert(declaration->at.text);
    std::erase_if(declarations_, [&](const Declaration* each) { return gone.contains(each->at.text); });
  }
  declarations_.insert(declarations_.end(), own.declarations.begin(), own.declarations.end());
}

void Assembly::apply_deltas(Declarations& declarations, const Declarations& earlier) {
  const ByName known = by_name(earlier);
  const Declarations none;
  for (const Declaration*& declaration : declarations) {
    if (!declaration->has_delta) continue;
    const auto found = known.find(declaration->at.text);
    const bool has_earlier = found != known.end() && found->second->kind == declaration->kind;
    const Declarations& members = has_earlier ? found->second->members : none;
    count(members.size() + declaration->members.size() + declaration->clauses.size(), declaration->at);
    expect_growth((1 + declaration->clauses.size()) * sizeof(Declaration));
    Declaration& copy = rewritten_.emplace_back(*declaration);
    if (copy.kind == Kind::Namespace) {
      apply_deltas(copy.members, members);
    } else if (has_earlier) {
      copy.members = branches_after_delta(copy, members);
    } else {
      throw_at(copy.at, "keep and drop need an imported version that has the ADT " + in_quotes(copy.at.text));
    }
    declaration = &copy;
  }
}

void Assembly::count(std::size_t more, const Token& at) {
  copied_ += more;
  if (copied_ > kMaxCopied)
    throw_at(at, "includes and imports copy more than " + std::to_string(kMaxCopied) + " declarations");
  expect_growth(more * sizeof(void*));
}

}  // namespace strata::protocol::baboon
