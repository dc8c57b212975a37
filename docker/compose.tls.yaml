# Turns on TLS for compose.yaml, with tls.crt, tls.key and ca.crt in docker/tls.
# docs/deploying.md says what the certificate needs.
#
#   docker compose -f docker/compose.yaml -f docker/compose.tls.yaml up --build

services:
  nighd:
    environment:
      NIGH_TLS_CERT: /etc/nigh/tls/tls.crt
      NIGH_TLS_KEY: /etc/nigh/tls/tls.key
      # Uncomment this to require client certificates.
      # NIGH_TLS_CLIENT_CA: /etc/nigh/tls/ca.crt
      # The health check presents the server's own certificate.
      NIGH_CLIENT_TLS_CA: /etc/nigh/tls/ca.crt
      NIGH_CLIENT_TLS_CERT: /etc/nigh/tls/tls.crt
      NIGH_CLIENT_TLS_KEY: /etc/nigh/tls/tls.key
    volumes:
      - ./tls:/etc/nigh/tls:ro
