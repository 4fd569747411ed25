// What libFuzzer calls. It leaves flags that start with two dashes to us:
//
//   --list             prints the targets' names
//   --target=NAME      picks one
//   --prepare=FOLDER   writes its seeds and its dictionary there, and ends
#include <fmt/core.h>

#include <cctype>
#include <filesystem>
#include <fstream>
#include <set>

#include "tests/fuzz/target.hpp"

namespace strata::fuzz {
namespace {

Target chosen;

// The words of the seeds, and the numbers and escapes that parsers get wrong.
std::set<std::string> words_of(const Inputs& seeds) {
  std::set<std::string> words{"9223372036854775807",
                              "-9223372036854775808",
                              "18446744073709551615",
                              "9007199254740992",
                              "1e308",
                              "5e-324",
                              "-0",
                              "-0.0",
                              "1e99999999999",
                              R"(\u0000)",
                              R"(\ud83d\ude00)",
                              "\uFEFF",
                              "\u00E9",
                              "null",
                              "true",
                              "[]",
                              "{}",
                              R"("":)",
                              R"("$type":"object","data":)",
                              "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"};
  constexpr std::size_t kLongestWord = 40;
  for (const std::string& seed : seeds) {
    std::string word;
    for (const char letter : seed + ' ') {
      if (std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '$' || letter == '@') {
        word += letter;
        continue;
      }
      if (word.size() > 1 && word.size() <= kLongestWord) words.insert(word);
      word.clear();
    }
  }
  return words;
}

void prepare(const std::filesystem::path& folder) {
  Inputs seeds = chosen.taken;
  seeds.insert(seeds.end(), chosen.refused.begin(), chosen.refused.end());
  std::filesystem::create_directories(folder / "corpus");
  for (std::size_t i = 0; i < seeds.size(); ++i)
    std::ofstream(folder / "corpus" / fmt::format("seed-{}", i), std::ios::binary) << seeds[i];
  std::ofstream dictionary(folder / "dictionary");
  for (const std::string& word : words_of(seeds)) {
    dictionary << '"';
    for (const char letter : word) dictionary << fmt::format("\\x{:02x}", static_cast<unsigned char>(letter));
    dictionary << "\"\n";
  }
}

void start(std::span<char*> arguments) {
  const auto flag = [&](std::string_view prefix) -> std::optional<std::string_view> {
    for (const std::string_view argument : arguments) {
      if (argument.starts_with(prefix)) return argument.substr(prefix.size());
    }
    return std::nullopt;
  };
  for (const auto make : kTargets) {
    const Target target = make();
    if (flag("--list")) fmt::print("{}\n", target.name);
    if (flag("--target=") == target.name) chosen = target;
  }
  // A target may hold a store, which must close before RocksDB's own statics end.
  static_cast<void>(std::atexit([] { chosen = {}; }));
  if (flag("--list")) std::exit(0);
  if (!chosen.check) {
    fmt::print(stderr, "give --target=NAME; --list shows the names\n");
    std::exit(2);
  }
  if (const auto folder = flag("--prepare=")) {
    prepare(*folder);
    std::exit(0);
  }
}

}  // namespace
}  // namespace strata::fuzz

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  strata::fuzz::start({*arguments, static_cast<std::size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  strata::fuzz::chosen.check({bytes, size});
  return 0;
}
