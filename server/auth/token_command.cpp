#include "server/auth/token_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <optional>

#include "config/text.hpp"
#include "config/tokens.hpp"
#include "config/values.hpp"
#include "core/txn/run.hpp"
#include "server/auth/locked_file.hpp"
#include "server/base/digest.hpp"

namespace strata::server {
namespace {

using config::UsageError;

constexpr std::size_t kSecretBytes = 32;
constexpr std::string_view kHelp = R"(Usage:
  strata token new NAME --role ROLE [--run RUN]... [--prefix PREFIX]...
  strata token list
  strata token revoke NAME

Edits the file of tokens. A server reads it at its start, and again on SIGHUP.
`new` prints the secret, once: the file keeps only its SHA-256.

Flags:
  --tokens FILE     The file. By default STRATA_TOKENS, or the setting in --config FILE or STRATA_CONFIG.
  --role ROLE       read, write or admin.
  --run RUN         Only this run and its forks. A name is looked up at STRATA_URL, with STRATA_TOKEN.
  --prefix PREFIX   Only keys, streams and collections whose names start with this.
)";

struct Arguments {
  std::vector<std::string> words;
  // Flags of `strata serve` that lead to the file.
  std::vector<std::string> settings;
  std::optional<config::TokenRole> role;
  std::vector<std::string> runs;
  std::vector<std::string> prefixes;
};

[[noreturn]] void refuse(const std::string& fault) { throw UsageError(fault + "; see strata token --help"); }

void take_flag(const std::string& flag, const std::optional<std::string>& value, Arguments& into) {
  const std::vector<std::string> known{"--tokens", "--config", "--role", "--run", "--prefix"};
  if (std::ranges::count(known, flag) == 0) {
    throw UsageError(fmt::format("unknown flag {}; {}", config::in_quotes(flag),
                                 config::suggestion(flag, known, "see strata token --help")));
  }
  if (!value) refuse(flag + " needs a value");
  try {
    if (flag == "--role") {
      into.role = config::parse_role(*value);
    } else if (flag == "--prefix") {
      into.prefixes.push_back(config::parse_prefix(*value));
    } else if (flag == "--run") {
      into.runs.push_back(*value);
    } else {
      into.settings.push_back(flag + '=' + *value);
    }
  } catch (const config::BadValue& fault) {
    throw UsageError(fmt::format("{}: {}", flag, fault.what()));
  }
}

Arguments parse(std::span<const std::string> args) {
  Arguments parsed;
  for (auto arg = args.begin(); arg != args.end(); ++arg) {
    const std::size_t equals = arg->find('=');
    const std::string flag = arg->substr(0, equals);
    if (!arg->starts_with("--")) {
      parsed.words.push_back(*arg);
    } else if (equals != std::string::npos) {
      take_flag(flag, arg->substr(equals + 1), parsed);
    } else {
      const bool has_value = arg + 1 != args.end() && !arg[1].starts_with("--");
      take_flag(flag, has_value ? std::optional(*++arg) : std::nullopt, parsed);
    }
  }
  return parsed;
}

std::string path_of(const Arguments& arguments, config::Environment env) {
  // Here it is the client's, for which empty means none.
  env.erase("STRATA_TOKEN");
  std::string path = config::load_settings(arguments.settings, env).tokens;
  if (path.empty()) refuse("name the file of tokens with --tokens FILE or STRATA_TOKENS");
  return path;
}

void print(std::string_view text) {
  if (!(std::cout << text << std::flush)) throw std::runtime_error("cannot write to standard output");
}

void make(const Arguments& arguments, const std::string& path, RunFinder find_run) {
  if (!arguments.role) refuse("a new token needs --role read, write or admin");
  const std::string secret = "strata_" + hex_of(random_bytes(kSecretBytes));
  config::Token token{
      .role = *arguments.role, .prefixes = arguments.prefixes, .sha256 = hex_of(sha256_of(secret))};
  try {
    token.name = config::parse_token_name(arguments.words[1]);
  } catch (const config::BadValue& fault) {
    throw UsageError(fault.what());
  }
  for (const std::string& run : arguments.runs) {
    token.runs.push_back(run == kDefaultRun       ? std::string(kDefaultRunId)
                         : config::is_run_id(run) ? config::lower_case(run)
                                                  : find_run(run));
  }
  const LockedFile file(path);
  file.replace(config::with_token(config::read_token_file(path), path, token));
  print(secret + '\n');
  std::cerr << "The secret is not shown again. A running server takes it up on SIGHUP.\n";
}

void list(const std::string& path) {
  for (const config::Token& token : config::tokens_in(config::read_token_file(path), path)) {
    std::string line = fmt::format("{} --role {}", token.name, name_of(token.role));
    for (const std::string& run : token.runs) line += " --run " + run;
    for (const std::string& prefix : token.prefixes) line += " --prefix " + config::in_quotes(prefix);
    print(line + '\n');
  }
}

void revoke(const std::string& name, const std::string& path) {
  // Taking the lock would make a missing file.
  config::read_token_file(path);
  const LockedFile file(path);
  file.replace(config::without_token(config::read_token_file(path), path, name));
  std::cerr << "Revoked. A running server goes on taking it until SIGHUP.\n";
}

}  // namespace

void run_token_command(std::span<const std::string> args, const config::Environment& env,
                       RunFinder find_run) {
  if (std::ranges::any_of(args, [](const std::string& arg) { return arg == "--help" || arg == "-h"; }))
    return print(kHelp);
  const Arguments arguments = parse(args);
  const auto is = [&](std::string_view verb, std::size_t words) {
    return arguments.words.size() == words && arguments.words.front() == verb;
  };
  if (is("new", 2)) return make(arguments, path_of(arguments, env), find_run);
  if (!is("list", 1) && !is("revoke", 2)) refuse("expected new NAME, list or revoke NAME after strata token");
  if (arguments.role || !arguments.runs.empty() || !arguments.prefixes.empty())
    refuse("only strata token new takes --role, --run and --prefix");
  if (is("list", 1)) return list(path_of(arguments, env));
  revoke(arguments.words[1], path_of(arguments, env));
}

}  // namespace strata::server
