#include "options.h"

#include <getopt.h>
#include <ngtcp2/ngtcp2.h>
#include <quicvn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os.h"

#define SHARED_HELP \
  "  --alpn NAME[=LIST]     an ALPN protocol and the versions that it runs on; repeat\n" \
  "                         the flag for more, best first (default: h3, on every version)\n" \
  "  --dialect WHOSE        the codepoints of version_information: rfc, draft or both\n" \
  "  --help, --version      show this text, or the release of ngtcp2\n\n" \
  "A LIST is versions with commas between them, best first.\n\n"

static const char CLIENT_HELP[] =
    "usage: ngtcp2-client [OPTION]... HOST PORT\n\n"
    "  --versions LIST        the versions to speak (default: v2,v1)\n"
    "  --original VERSION     the version of the very first packet\n"
    "  --authority FILE       the certificates to trust, in place of the system's\n"
    "  --session FILE         keep a session ticket here, and resume with it and "
    "0-RTT\n" SHARED_HELP
    "It exits with 0 after a handshake, 1 without one, and 2 for unusable options.\n\n"
    "example: ngtcp2-client --versions v2,v1 --authority certificate.pem 127.0.0.1 4433";

static const char SERVER_HELP[] =
    "usage: ngtcp2-server [OPTION]... ADDRESS PORT KEY CERTIFICATE\n\n"
    "  --acceptable LIST      the versions to serve (default: v2,v1)\n"
    "  --offered LIST         those to list in Version Negotiation packets (default: all)\n"
    "  --fully-deployed LIST  those that every server of the fleet offers (default: all offered)\n"
    "  --parse-only LIST      versions to read only in order to switch the client away\n"
    "  --prefer WHOSE         whose order picks the version: server (default) or client\n"
    "  --retry                validate each client's address with a Retry packet\n" SHARED_HELP
    "example: ngtcp2-server --acceptable v2,v1 127.0.0.1 4433 key.pem certificate.pem";

#define SHARED_FLAGS \
  {"alpn", 1, NULL, 'l'}, {"dialect", 1, NULL, 'd'}, {"help", 0, NULL, 'h'}, \
      {"version", 0, NULL, 'V'}

static const struct option CLIENT_FLAGS[] = {{"versions", 1, NULL, 'v'},
                                             {"original", 1, NULL, 'o'},
                                             {"authority", 1, NULL, 'a'},
                                             {"session", 1, NULL, 's'},
                                             SHARED_FLAGS,
                                             {0}};

static const struct option SERVER_FLAGS[] = {{"acceptable", 1, NULL, 'v'},
                                             {"offered", 1, NULL, 'O'},
                                             {"fully-deployed", 1, NULL, 'f'},
                                             {"parse-only", 1, NULL, 'p'},
                                             {"prefer", 1, NULL, 'P'},
                                             {"retry", 0, NULL, 'r'},
                                             SHARED_FLAGS,
                                             {0}};

static char **command_line;

/* ngtcp2 1.0 dropped the draft versions, so they are left to this program's build on 0.12. */
static void require(uint32_t version, const char *word) {
  if (ngtcp2_is_supported_version(version) || ngtcp2_is_reserved_version(version)) return;
#ifdef PROGRAM_FOR_DRAFTS
  if (version == 0x709a50c4 || (version >= 0xff00001d && version <= 0xff000020)) {
    execv(PROGRAM_FOR_DRAFTS, command_line);
    quit("%s needs ngtcp2 0.12: install that with its GnuTLS helper, and run make ngtcp2 again",
         word);
  }
#endif
  quit("%s: ngtcp2 1.x speaks v1 and v2, and 0.12 speaks v1, v2-draft and drafts 29 to 32.\n"
       "Name only versions that one of them speaks. This is ngtcp2 %s.",
       word, ngtcp2_version(0)->version_str);
}

static version_list read_versions(const char *text) {
  version_list list = {.given = true};
  quicvn_error error;
  char *copy = strdup(text);
  if (!copy) quit("out of memory");
  for (char *word = strtok(copy, ","); word; word = strtok(NULL, ",")) {
    if (list.count == MAX_VERSIONS) quit("a list has more than %d versions", MAX_VERSIONS);
    if (quicvn_version_parse(word, &list.items[list.count], &error) != QUICVN_OK) {
      quit("%s", error.message);
    }
    require(list.items[list.count++], word);
  }
  free(copy);
  return list;
}

static void add_protocol(options *o, const char *text) {
  if (o->protocol_count == MAX_PROTOCOLS) quit("give --alpn at most %d times", MAX_PROTOCOLS);
  protocol *p = &o->protocols[o->protocol_count++];
  *p = (protocol){.name = text, .name_len = strcspn(text, "=")};
  if (text[p->name_len]) p->versions = read_versions(text + p->name_len + 1);
}

/* The index of `word` among `words`, which end with NULL. */
static int pick(const char *word, const char *const *words, const char *otherwise) {
  for (int i = 0; words[i]; i++) {
    if (strcmp(word, words[i]) == 0) return i;
  }
  quit("%s, not \"%s\"", otherwise, word);
}

const options *options_read(int argc, char **argv, bool server) {
  static const char *const DIALECTS[] = {"rfc", "draft", "both", NULL};
  static const char *const ENDS[] = {"server", "client", NULL};
  static options o;
  const char *help = server ? SERVER_HELP : CLIENT_HELP;
  bool old = NGTCP2_VERSION_NUM < 0x010000;
  command_line = argv;
  o.versions = read_versions(old ? "v2-draft,v1" : "v2,v1");
  o.dialect = old ? DIALECT_DRAFT : DIALECT_BOTH;
  for (int flag;
       (flag = getopt_long(argc, argv, "", server ? SERVER_FLAGS : CLIENT_FLAGS, NULL)) != -1;) {
    switch (flag) {
    case 'v': o.versions = read_versions(optarg); break;
    case 'o': o.original = read_versions(optarg); break;
    case 'O': o.offered = read_versions(optarg); break;
    case 'f': o.fully_deployed = read_versions(optarg); break;
    case 'p': o.parse_only = read_versions(optarg); break;
    case 'l': add_protocol(&o, optarg); break;
    case 'd': o.dialect = pick(optarg, DIALECTS, "--dialect takes rfc, draft or both"); break;
    case 'P': o.prefer_client = pick(optarg, ENDS, "--prefer takes server or client"); break;
    case 'a': o.authority = optarg; break;
    case 's': o.session = optarg; break;
    case 'r': o.retry = true; break;
    case 'h': puts(help); exit(0);
    case 'V': printf("ngtcp2 %s\n", ngtcp2_version(0)->version_str); exit(0);
    default: quit("%s", help);
    }
  }
  if (argc - optind != (server ? 4 : 2)) quit("%s", help);
  if (o.original.count > 1) quit("--original takes one version");
  o.protocols_given = o.protocol_count > 0;
  if (!o.protocols_given) add_protocol(&o, "h3");
  o.host = argv[optind];
  o.port = argv[optind + 1];
  if (server) o.key = argv[optind + 2], o.certificate = argv[optind + 3];
  return &o;
}
