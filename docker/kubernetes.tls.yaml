# Turns on TLS for kubernetes.yaml, with the secret nigh-tls. docs/deploying.md
# gives the steps, and says what the certificate needs.

apiVersion: v1
kind: ConfigMap
metadata:
  name: nigh-tls
data:
  NIGH_TLS_CERT: /etc/nigh/tls/tls.crt
  NIGH_TLS_KEY: /etc/nigh/tls/tls.key
  NIGH_PEER_CA: /etc/nigh/tls/ca.crt
  # Uncomment this to require client certificates.
  # NIGH_TLS_CLIENT_CA: /etc/nigh/tls/ca.crt
  # The readiness probe presents the server's own certificate.
  NIGH_CLIENT_TLS_CA: /etc/nigh/tls/ca.crt
  NIGH_CLIENT_TLS_CERT: /etc/nigh/tls/tls.crt
  NIGH_CLIENT_TLS_KEY: /etc/nigh/tls/tls.key
