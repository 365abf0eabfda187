# yaml-language-server: $schema=../broker.schema.json
version: 1

barring: live # lets `token-broker user bar` stop a user with no deploy
utcOffset: "+00:00" # where your users' day begins, as in "+07:00" for Jakarta

# For a web page, add its origin. Native apps need none.
cors:
  origins: []

issuers:
  # Put your own here: nobody can sign in at example.com.
  app:
    issuer: https://login.example.com/
    audience: my-app

results:
  h5-started: { keep: 30 minutes } # short, or an old pass could be fetched and recorded again
  # The user chose the photo, so whoever reads a receipt must compare its digest with the one on file.
  h5-face-match: { keep: 1 day, receipt: true }

accounts:
  # FaceID H5: the same comparison as faceid-v3, in a browser.
  faceid/h5:
    region: id # the only region outside China for which FaceID documents H5
    auth: key # the H5 calls take no sign
    budget: 2000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 3000000 # one photo, as base64
    grants:
      - issuer: app
        actions: [relay]
        quota: { faceid-h5-calls: [10/minute, 20/day] } # a whole check takes two calls
        requests:
          - request: POST /faceid/lite/get_token
            form:
              return_url: https://app.example.com/checked
              action_http_method: GET # a static page cannot take FaceID's usual POST
              # FaceID posts the result here. Nothing need read it, but the address must be yours.
              notify_url: https://app.example.com/faceid/notify
              # These two set how strict the check is, so the page may not choose them.
              scene_id: my-scene # from FaceID's console
              procedure_type: flash
              biz_no: text 1..128
              comparison_type: 0
              uuid: "{sub}"
              language?: 0..99
              encryption_type?: 0 # the broker could not read an encrypted verdict
            files: { image_ref1: 1..2097152 }
            show: [request_id, error, error_message, token, biz_id]
            records:
              h5-started:
                when: { reply.biz_id: "*" }
                values: { id: reply.biz_id }
                digests: { photo: files.image_ref1 }
          # A result can be read three times, so do not poll.
          - request: GET /faceid/lite/get_result
            query: { biz_id: <h5-started.id>, return_image?: 0, return_verify_time?: 0..1 }
            # A score, or which part failed, would help someone to tune an attack.
            show: [request_id, error, error_message, status]
            records:
              h5-face-match:
                when:
                  reply.status: OK # finished, but not yet passed
                  reply.liveness_result.result: PASS
                  # Choose it from the reply's `thresholds`: one for each rate of false matches.
                  reply.verify_result.result_ref1.confidence: 75.0..100.0
                  # A score above its threshold is an attack, and it is unconfirmed that PASS rules
                  # that out. The scores may stand under either parent. If FaceID's thresholds are
                  # below 0.5 for you, nobody passes until you lower both ranges to match.
                  reply.liveness_result.face_genuineness.synthetic_face_confidence?: 0.0..0.5
                  reply.liveness_result.face_genuineness.synthetic_face_threshold?: 0.5..1.0
                  reply.liveness_result.face_genuineness.mask_confidence?: 0.0..0.5
                  reply.liveness_result.face_genuineness.mask_threshold?: 0.5..1.0
                  reply.liveness_result.face_genuineness.screen_replay_confidence?: 0.0..0.5
                  reply.liveness_result.face_genuineness.screen_replay_threshold?: 0.5..1.0
                  reply.liveness_result.face_genuineness.face_replaced?: [0, false]
                  reply.verify_result.face_genuineness.synthetic_face_confidence?: 0.0..0.5
                  reply.verify_result.face_genuineness.synthetic_face_threshold?: 0.5..1.0
                  reply.verify_result.face_genuineness.mask_confidence?: 0.0..0.5
                  reply.verify_result.face_genuineness.mask_threshold?: 0.5..1.0
                  reply.verify_result.face_genuineness.screen_replay_confidence?: 0.0..0.5
                  reply.verify_result.face_genuineness.screen_replay_threshold?: 0.5..1.0
                  reply.verify_result.face_genuineness.face_replaced?: [0, false]
                values: { check: <h5-started.id> }
                digests: { photo: <h5-started.photo> }

tests:
  - account: faceid/h5
    claims: { sub: bob }
    results:
      h5-started: { id: bobs, photo: bob's photo }
    allow:
      - &h5-begin
        path: /faceid/lite/get_token
        form:
          return_url: https://app.example.com/checked
          action_http_method: GET
          notify_url: https://app.example.com/faceid/notify
          scene_id: my-scene
          procedure_type: flash
          biz_no: order-1
          comparison_type: 0
          uuid: bob
        files: { image_ref1: { base64: AAAA } }
        reply: '{"token": "once", "biz_id": "bobs"}'
        records: [h5-started]
      - { <<: *h5-begin, reply: '{"token": "once"}', records: [] }
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "PASS", "face_genuineness": {"face_replaced": 0,
          "synthetic_face_confidence": 1e-05, "synthetic_face_threshold": 0.5,
          "mask_confidence": 0.5, "mask_threshold": 0.5,
          "screen_replay_confidence": 0.5, "screen_replay_threshold": 0.5}},
          "verify_result": {"result_ref1": {"confidence": 75}, "face_genuineness": {"face_replaced": 0,
          "synthetic_face_confidence": 0.5, "synthetic_face_threshold": 0.5,
          "mask_confidence": 0.5, "mask_threshold": 0.5,
          "screen_replay_confidence": 0.5, "screen_replay_threshold": 0.5}}}
        records: [h5-face-match]
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "PASS"},
          "verify_result": {"result_ref1": {"confidence": 74.9}}}
        records: []
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "FAIL"},
          "verify_result": {"result_ref1": {"confidence": 75}}}
        records: []
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "PASS",
          "face_genuineness": {"mask_confidence": 0.51}},
          "verify_result": {"result_ref1": {"confidence": 75}}}
        records: []
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "PASS"},
          "verify_result": {"result_ref1": {"confidence": 75},
          "face_genuineness": {"screen_replay_confidence": 0.51}}}
        records: []
      - path: /faceid/lite/get_result?biz_id=bobs
        reply: >-
          {"status": "OK", "liveness_result": {"result": "PASS"},
          "verify_result": {"result_ref1": {"confidence": 75},
          "face_genuineness": {"synthetic_face_confidence": 0.51}}}
        records: []
    refuse:
      - GET /faceid/lite/get_result?biz_id=alices
      - GET /faceid/lite/get_result?biz_id=bobs&return_image=4
