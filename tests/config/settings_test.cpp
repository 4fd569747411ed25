#include "config/settings.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "config/table.hpp"

namespace strata::config {
namespace {

using Args = std::vector<std::string>;
using Shown = std::map<std::string, std::string>;
using testing::HasSubstr;

// A file's path that is this process's own.
std::string toml_path() { return testing::TempDir() + std::to_string(getpid()) + "-strata.toml"; }

struct Input {
  Args args;
  Environment env;
  std::string toml;
};

Settings load(Input input) {
  struct Remover {
    ~Remover() { std::remove(toml_path().c_str()); }
  } const remover;
  std::ofstream(toml_path(), std::ios::binary) << input.toml;
  input.env.emplace("STRATA_CONFIG", toml_path());
  return load_settings(input.args, input.env);
}

// The settings that differ from their defaults.
Shown changed_by(const Input& input) {
  const Settings settings = load(input);
  Shown changed;
  for (const auto& [key, field, summary] : all_settings()) {
    if (field.show(settings) != field.show({})) changed[key] = field.show(settings);
  }
  return changed;
}

std::string refusal_of(const Input& input) {
  try {
    load(input);
  } catch (const UsageError& error) {
    return error.what();
  }
  return "accepted";
}

std::string project_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(std::filesystem::path(STRATA_SOURCE_DIR) / path).rdbuf();
  return text.str();
}

std::vector<std::string> lines_starting(const std::string& text, std::string_view start) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    if (line.starts_with(start)) lines.push_back(line);
  }
  return lines;
}

template <typename Char>
std::string bytes_of(std::basic_string_view<Char> text, bool big_endian) {
  std::string bytes;
  for (const Char unit : text) {
    for (std::size_t i = 0; i < sizeof unit; ++i) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof unit - 1 - i : i)));
    }
  }
  return bytes;
}

void expect_from_every_source(const std::string& key, const std::string& value) {
  const Shown expected{{key, value}};
  EXPECT_EQ(changed_by({.args = {flag_of(key) + "=" + value}}), expected);
  EXPECT_EQ(changed_by({.args = {flag_of(key), value}}), expected);
  EXPECT_EQ(changed_by({.env = {{variable_of(key), value}}}), expected);
  EXPECT_EQ(changed_by({.toml = key + " = '" + value + "'"}), expected);
}

TEST(Settings, EachRowSetsItsOwnMemberFromEverySource) {
  const Shown values{{"data", "d"},
                     {"listen", "[::1]:0"},
                     {"durability", "interval"},
                     {"token", "a=b"},
                     {"tokens", "t.toml"},
                     {"allow_anonymous", "true"},
                     {"allow_host", "db"},
                     {"allow_origin", "*"},
                     {"tls_cert", "c.pem"},
                     {"tls_key", "k.pem"},
                     {"backup_dir", "copies"},
                     {"tls_mode", "required"},
                     {"log_level", "warn"},
                     {"threads", "3"},
                     {"memory", "16MiB"},
                     {"max_key_bytes", "1B"},
                     {"max_request_bytes", "2B"},
                     {"max_request_values", "3"},
                     {"max_request_nesting", "4"},
                     {"max_value_bytes", "5B"},
                     {"max_commit_bytes", "6B"},
                     {"max_value_nesting", "7"},
                     {"max_response_bytes", "8B"},
                     {"max_vector_dim", "9"},
                     {"max_page_items", "10"},
                     {"max_wait_ms", "11"},
                     {"max_search_hits", "14"},
                     {"log_format", "json"},
                     {"slow_request_ms", "15"},
                     {"max_connections", "16"},
                     {"max_inflight_bytes", "17MiB"},
                     {"max_open_txns", "18"},
                     {"max_txn_bytes", "19MiB"},
                     {"stall_timeout_ms", "20"},
                     {"idle_timeout_ms", "21"},
                     {"cluster", "http://a:1,https://[::1]:2"},
                     {"cluster_name", "blue"},
                     {"shard", "east"},
                     {"advertise", "db:7"},
                     {"stale_reads", "true"},
                     {"lease_seconds", "22"},
                     {"cluster_log_bytes", "23MiB"},
                     {"etcd_timeout_ms", "2400"},
                     {"etcd_ca", "e.pem"},
                     {"etcd_cert", "f.pem"},
                     {"etcd_key", "g.pem"},
                     {"etcd_user", "u"},
                     {"etcd_password", "p w"},
                     {"peer_ca", "h.pem"},
                     {"keep_last", "12"},
                     {"keep_for_ms", "13"}};
  Args all;
  for (const auto& [key, value] : values) {
    expect_from_every_source(key, value);
    all.insert(all.end(), {flag_of(key), value});
  }
  const Settings s = load_settings(all, {});
  EXPECT_EQ(
      std::tie(s.data, s.listen.host, s.listen.port, s.durability, s.token, s.log_level, s.threads, s.memory),
      std::make_tuple("d", "::1", 0, Durability::Interval, "a=b", "warn", 3, 16'777'216));
  EXPECT_THAT((std::vector{s.max_key_bytes, s.max_request_bytes, s.max_request_values, s.max_request_nesting,
                           s.max_value_bytes, s.max_commit_bytes, s.max_value_nesting, s.max_response_bytes,
                           s.max_vector_dim, s.max_page_items}),
              testing::ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9, 10));
}

TEST(Settings, AreReadAsPeopleWriteThem) {
  const std::vector<std::pair<Input, Shown>> cases{
      {{}, {}},
      {{{"--data=flag"},
        {{"STRATA_DATA", "env"}, {"STRATA_THREADS", "2"}},
        "data='file'\nthreads=1\ntoken='t'"},
       {{"data", "flag"}, {"threads", "2"}, {"token", "t"}}},
      {{{"--config", toml_path()}, {{"STRATA_CONFIG", "/missing"}}, "threads = 1_0"}, {{"threads", "10"}}},
      {{{"--data", "first", "--data", "-last"}}, {{"data", "-last"}}},
      {{{"--allow-anonymous", "--data=d"}}, {{"allow_anonymous", "true"}, {"data", "d"}}},
      {{.toml = "allow_anonymous = true"}, {{"allow_anonymous", "true"}}},
      {{{"--allow-anonymous=false"}, {{"STRATA_ALLOW_ANONYMOUS", "true"}}}, {}},
      {{{"--allow-host", "DB.test., b", "--allow-host=*"}}, {{"allow_host", "db.test,b,*"}}},
      {{{"--token=--x"}}, {{"token", "--x"}}},
      {{{"--memory", "1.5 gib"}}, {{"memory", "1536MiB"}}},
      {{{"--memory", "2Gi"}}, {{"memory", "2GiB"}}},
      {{{"--max-key-bytes", "1.001kB"}}, {{"max_key_bytes", "1001B"}}},
      {{.toml = "memory = 1073741824"}, {{"memory", "1GiB"}}},
      {{.env = {{"STRATA_LOG_LEVEL", "DEBUG\r"}}}, {{"log_level", "debug"}}},
      {{{"--listen", "localhost:65535"}}, {{"listen", "localhost:65535"}}},
      {{{"--allow-origin", "HTTPS://A.test:443/", "--allow-origin=http://b:81, http://[::1]:80"},
        {},
        "allow_origin=['*']"},
       {{"allow_origin", "https://a.test,http://b:81,http://[::1]"}}},
      {{.toml = "allow_origin = ['http://a', 'http://b']"}, {{"allow_origin", "http://a,http://b"}}},
      {{{"--allow-origin="}, {{"STRATA_ALLOW_ORIGIN", "*"}}}, {}},
  };
  for (const auto& [input, expected] : cases) EXPECT_EQ(changed_by(input), expected);
}

TEST(Settings, MistakesGetOneLineThatSaysWhatAndWhere) {
  const std::vector<std::pair<Input, std::string>> cases{
      {{{"--durabilty=always"}}, "unknown flag '--durabilty'; did you mean --durability?"},
      {{{"--max_key_bytes", "1"}}, "did you mean --max-key-bytes?"},
      {{{"--port", "1"}}, "unknown flag '--port'; see strata serve --help"},
      {{{"--a\nb"}}, "unknown flag '--a\\x0ab'"},
      {{{"folder"}}, "unexpected argument 'folder'"},
      {{{"--data"}}, "--data needs a value: --data DIR"},
      {{{"--token", "--data=d"}}, "--token needs a value"},
      {{{"--token="}}, "--token: the token is empty"},
      {{.env = {{"STRATA_TOKEN", ""}}}, "STRATA_TOKEN: the token is empty"},
      {{.toml = "token = ''"}, "strata.toml:1: token: the token is empty"},
      {{{"--token", "hunter2\n"}}, "--token: the token has a line break"},
      {{{"--tokn=hunter2"}}, "did you mean --token?"},
      {{.toml = "cluster = []"}, "strata.toml:1: cluster: expected at least one URL of etcd"},
      {{.toml = "cluster = 'etcd'"}, "strata.toml:1: cluster: expected URLs with a port"},
      {{.toml = "cluster = 'http://me:hunter2@etcd:1'"}, "strata.toml:1: cluster: a URL takes no user"},
      {{.toml = "shard = 'a/b'"}, "strata.toml:1: shard: expected up to 63 letters"},
      {{.toml = "advertise = '0.0.0.0:1'"}, "strata.toml:1: advertise: expected a host and a port at which"},
      {{.toml = "token = hunter2"}, "strata.toml:1: not valid TOML"},
      {{.env = {{"STRATA_DATA", ""}}}, "STRATA_DATA: expected a path, got nothing"},
      {{{"--data", "d\r"}}, "expected a path, got 'd\\x0d'"},
      {{{"--memory=1GiB"}, {{"STRATA_MEMORY", "512"}}},
       "STRATA_MEMORY: expected a size from 16MiB to 16TiB, got '512'"},
      {{{"--memory=512M"}}, "or with a unit (KiB, MiB"},
      {{{"--memory=1,5GiB"}}, "or with a unit"},
      {{{"--memory=-1GiB"}}, "or with a unit"},
      {{{"--max-key-bytes=1.024"}}, "or with a unit"},
      {{{"--memory=99999999999999999999TiB"}}, "expected a size from"},
      {{{"--max-request-bytes=67108865"}}, "expected a size from 1B to 64MiB"},
      {{{"--max-value-nesting=1025"}}, "expected a whole number from 1 to 1024"},
      {{{"--max-request-nesting=1025"}}, "expected a whole number from 1 to 1024"},
      {{{"--max-page-items=0"}}, "expected a whole number from 1 to"},
      {{{"--threads=2x"}}, "--threads: expected a whole number"},
      {{{"--durability=never"}}, "expected one of always, interval, got 'never'"},
      {{{"--listen=7420"}}, "expected HOST:PORT"},
      {{{"--listen=:7420"}}, "expected HOST:PORT"},
      {{{"--listen=::1:7420"}}, "expected HOST:PORT"},
      {{{"--listen=http://a:7420"}}, "expected HOST:PORT"},
      {{{"--listen=a:65536"}}, "expected a port from 0 to 65535"},
      {{{"--allow-anonymous=maybe"}}, "expected one of true, false"},
      {{.toml = "allow_anonymous = 1"}, "allow_anonymous: expected true or false"},
      {{{"--allow-host=db:7420"}}, "a host name with no scheme or port"},
      {{{"--allow-origin=a.test"}}, "an origin with no path"},
      {{{"--allow-origin=http://a.test/app"}}, "an origin with no path"},
      {{.toml = "\n\ndata_dir = 'd'"}, "strata.toml:3: unknown key 'data_dir'; did you mean data?"},
      {{.toml = "[server]\ndata = 'd'"}, "strata.toml:1: unknown key 'server'; settings go at the top level"},
      {{.toml = "\nthreads = -1"}, "strata.toml:2: threads: expected a whole number from 0"},
      {{.toml = "threads = true"}, "got a TOML boolean"},
      {{.toml = "token = 0x10"}, "token: expected a string in quotes, got a TOML integer"},
      {{.toml = "allow_origin = [1]"}, "allow_origin: expected a string in quotes"},
      {{.toml = "threads = 1\nthreads = 2"}, "strata.toml:2: not valid TOML"},
      {{.toml = "memory = 1GiB"}, "sizes in quotes"},
      {{.toml = "data = 'caf\xE9'"}, "save the file as UTF-8"},
      {{.toml = "\xFF\xFE#"}, "not valid UTF-16LE at byte 2"},
      {{.toml = std::string(kMiB + 1, '#')}, "it is over 1MiB"},
      {{{"--config=/missing/s.toml"}}, "--config: cannot read '/missing/s.toml': No such file"},
      {{.env = {{"STRATA_CONFIG", "/"}}}, "STRATA_CONFIG: cannot read '/': Is a directory"},
      {{{"--config="}}, "--config: expected a path"},
  };
  for (const auto& [input, expected] : cases) {
    EXPECT_THAT(refusal_of(input),
                AllOf(HasSubstr(expected), Not(HasSubstr("\n")), Not(HasSubstr("hunter2"))));
  }
}

TEST(Settings, FilesReadTheSameInEveryUnicodeEncoding) {
  const std::string utf8 = "data = 'é😀'\r\nthreads = 2\r\n";
  const std::u16string_view utf16 = u"\uFEFFdata = 'é😀'\r\nthreads = 2\r\n";
  const std::u32string_view utf32 = U"\uFEFFdata = 'é😀'\r\nthreads = 2\r\n";
  std::vector<std::string> files{utf8, "\xEF\xBB\xBF" + utf8};
  for (const bool big_endian : {false, true}) {
    for (const std::size_t skipped_mark : {0, 1}) {
      files.push_back(bytes_of(utf16.substr(skipped_mark), big_endian));
      files.push_back(bytes_of(utf32.substr(skipped_mark), big_endian));
    }
  }
  for (const std::string& file : files) {
    EXPECT_EQ(changed_by({.toml = file}), (Shown{{"data", "é😀"}, {"threads", "2"}}));
  }
}

TEST(Settings, OnlyVariablesThatNothingReadsAreUnknown) {
  const Environment env{{"HOME", "/"},
                        {"STRATA_CONFIG", "f"},
                        {"STRATA_MAX_KEY_BYTES", "1"},
                        {"STRATA_URL", "u"},
                        {"STRATA_RUN", "r"},
                        {"STRATA_PORT", "tcp://db:7420"},
                        {"STRATA_PORT_7420_TCP_PORT", "7420"},
                        {"STRATA_SERVICE_HOST", "db"},
                        {"STRATA_PEERS_SERVICE_PORT_RPC", "7420"},
                        {"STRATA_NAME", "/app/strata"},
                        {"STRATA_ENV_LANG", "C"},
                        {"STRATA_TOKN", "t"},
                        {"STRATA_HOST", "db"}};
  EXPECT_EQ(unknown_variables(env), (Args{"STRATA_HOST", "STRATA_TOKN"}));
  EXPECT_EQ(unknown_variables({{"STRATA_PORT", "8000"}}), Args{"STRATA_PORT"});
}

TEST(Settings, TheExampleFileShowsEverySettingAtItsDefault) {
  const std::string example = project_file("config/strata.toml");
  EXPECT_EQ(changed_by({.toml = example}), Shown{});
  std::string uncommented;
  for (const std::string& line : lines_starting(example, "#")) {
    if (line.size() > 1 && line[1] != ' ') uncommented += line.substr(1) + '\n';
  }
  EXPECT_THAT(
      changed_by({.toml = uncommented}),
      testing::ElementsAre(testing::Key("advertise"), testing::Key("backup_dir"), testing::Key("cluster"),
                           testing::Key("etcd_ca"), testing::Key("etcd_cert"), testing::Key("etcd_key"),
                           testing::Key("etcd_password"), testing::Key("etcd_user"), testing::Key("peer_ca"),
                           testing::Key("tls_cert"), testing::Key("tls_key"), testing::Key("token"),
                           testing::Key("tokens")));
  for (const Setting& setting : all_settings()) EXPECT_THAT(example, HasSubstr("\n#" + setting.key + " = "));
}

TEST(Settings, TheReferenceAndTheHelpMatchTheTable) {
  const auto rows = lines_starting(project_file("docs/reference/configuration.md"), "| `");
  ASSERT_EQ(rows.size(), all_settings().size());
  auto row = rows.begin();
  for (const auto& [key, field, summary] : all_settings()) {
    const std::string fallback = field.show({});
    std::ostringstream expected;
    expected << "| `" << key << "` | " << (fallback.empty() ? "none" : '`' + fallback + '`') << " | "
             << (field.allowed.empty() ? field.placeholder : field.allowed) << " | " << summary << " |";
    std::string unescaped = *row++;
    std::erase(unescaped, '\\');
    EXPECT_THAT(unescaped, testing::StartsWith(expected.str()));
    EXPECT_THAT(serve_help(), AllOf(HasSubstr(flag_of(key) + ' ' + field.placeholder), HasSubstr(summary)));
  }
}

}  // namespace
}  // namespace strata::config
