"""The made-up account that the loopback service knows."""

KEY = "key-that-must-stay-secret"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
PAID_CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:paid::"
# Every access token that the service gives out starts so.
TOKEN_START = "eyJ"
