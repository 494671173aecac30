/* A client or a server on msquic, with v2 and v1, on loopback. The client starts in v1.
 *
 * msquic client PORT CAFILE [--hasty]
 * msquic server PORT CERTIFICATE KEY [--retry]
 */
#define QUIC_API_ENABLE_PREVIEW_FEATURES
#include <msquic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CHECK(call) (QUIC_FAILED(call) ? (fputs("failed: " #call "\n", stderr), exit(2)) : (void)0)

static const QUIC_API_TABLE *api;
static HQUIC configuration;
static int is_server, flag;

static QUIC_STATUS on_stream(HQUIC stream, void *context, QUIC_STREAM_EVENT *event) {
  if (event->Type == QUIC_STREAM_EVENT_SHUTDOWN_COMPLETE) api->StreamClose(stream);
  return QUIC_STATUS_SUCCESS;
}

static QUIC_STATUS on_connection(HQUIC connection, void *context, QUIC_CONNECTION_EVENT *event) {
  switch (event->Type) {
  case QUIC_CONNECTION_EVENT_CONNECTED:
    if (is_server) api->ConnectionSendResumptionTicket(connection, 0, 0, NULL);
    else if (flag) api->ConnectionShutdown(connection, 0, 0);
    break;
  case QUIC_CONNECTION_EVENT_PEER_STREAM_STARTED:
    api->SetCallbackHandler(event->PEER_STREAM_STARTED.Stream, on_stream, NULL);
    break;
  case QUIC_CONNECTION_EVENT_SHUTDOWN_COMPLETE:
    if (!is_server) _exit(!event->SHUTDOWN_COMPLETE.HandshakeCompleted);
    api->ConnectionClose(connection);
    break;
  default:
    break;
  }
  return QUIC_STATUS_SUCCESS;
}

static QUIC_STATUS on_listener(HQUIC listener, void *context, QUIC_LISTENER_EVENT *event) {
  if (event->Type != QUIC_LISTENER_EVENT_NEW_CONNECTION) return QUIC_STATUS_SUCCESS;
  api->SetCallbackHandler(event->NEW_CONNECTION.Connection, on_connection, NULL);
  return api->ConnectionSetConfiguration(event->NEW_CONNECTION.Connection, configuration);
}

int main(int count, char **words) {
  is_server = words[1][0] == 's', flag = count > 4 + is_server;
  uint16_t port = atoi(words[2]), retry_from_percent = 0;
  const uint32_t server_order[] = {0x6b3343cf, 1}, client_order[] = {1, 0x6b3343cf};
  const uint32_t *order = is_server ? server_order : client_order;
  QUIC_VERSION_SETTINGS versions = {order, order, order, 2, 2, 2};
  QUIC_BUFFER alpn[] = {{10, (uint8_t *)"hq-interop"}, {2, (uint8_t *)"h3"}};
  QUIC_SETTINGS settings = {.PeerUnidiStreamCount = 3, .PeerBidiStreamCount = 1};
  settings.IsSet.PeerUnidiStreamCount = settings.IsSet.PeerBidiStreamCount = 1;
  QUIC_CERTIFICATE_FILE files = {words[4], words[3]};
  QUIC_CREDENTIAL_CONFIG credentials = {0};
  if (is_server) {
    settings.ServerResumptionLevel = QUIC_SERVER_RESUME_AND_ZERORTT;
    settings.IsSet.ServerResumptionLevel = 1;
    credentials.Type = QUIC_CREDENTIAL_TYPE_CERTIFICATE_FILE;
    credentials.CertificateFile = &files;
  } else {
    credentials.Flags = QUIC_CREDENTIAL_FLAG_CLIENT | QUIC_CREDENTIAL_FLAG_SET_CA_CERTIFICATE_FILE |
                        QUIC_CREDENTIAL_FLAG_USE_TLS_BUILTIN_CERTIFICATE_VALIDATION;
    credentials.CaCertificateFile = words[3];
  }

  HQUIC registration, handle;
  QUIC_ADDR address;
  QuicAddrFromString("127.0.0.1", port, &address);
  CHECK(MsQuicOpen2(&api));
  CHECK(api->SetParam(NULL, QUIC_PARAM_GLOBAL_VERSION_SETTINGS, sizeof versions, &versions));
  CHECK(api->RegistrationOpen(NULL, &registration));
  CHECK(api->ConfigurationOpen(registration, alpn, 2, &settings, sizeof settings, NULL, &configuration));
  CHECK(api->ConfigurationLoadCredential(configuration, &credentials));
  if (is_server) {
    if (flag) CHECK(api->SetParam(NULL, QUIC_PARAM_GLOBAL_RETRY_MEMORY_PERCENT, 2, &retry_from_percent));
    CHECK(api->ListenerOpen(registration, on_listener, NULL, &handle));
    CHECK(api->ListenerStart(handle, alpn, 2, &address));
  } else {
    CHECK(api->ConnectionOpen(registration, on_connection, NULL, &handle));
    CHECK(api->SetParam(handle, QUIC_PARAM_CONN_REMOTE_ADDRESS, sizeof address, &address));
    CHECK(api->ConnectionStart(handle, configuration, QUIC_ADDRESS_FAMILY_INET, "localhost", port));
  }
  pause();
}
