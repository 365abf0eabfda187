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
  faceid-liveness: { keep: 1 day, receipt: true }

accounts:
  # FaceID v5 liveness: the app runs the check, and gets a receipt if it passed.
  faceid:
    region: sg
    budget: 2000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 4096
    objects:
      check: { keep: 15 minutes } # short, or an old pass could be fetched and recorded again
    grants:
      - issuer: app
        actions: [relay]
        quota: { faceid-v5-calls: [10/minute, 20/day] } # a whole check takes two calls
        requests:
          - request: POST /faceid/v5/sdk/get_biz_token
            form:
              liveness_id: my-scene # from FaceID's console
              uuid?: "{sub}"
            learns: { check: biz_token }
          - request: POST /faceid/v5/sdk/liveness
            form:
              data_type: 0 # 1 would take a plain photo
              biz_token: <check>
              biz_no?: text 1..128
              encryption_type?: 0 # the broker could not read an encrypted verdict
            # A score would help someone to tune an attack, and result_message names the detector.
            show: [request_id, error, result_code]
            records:
              faceid-liveness:
                when:
                  reply.result_code: 1000
                  # That 1000 rules these out is unconfirmed, and so are their names.
                  reply.attack_result.result?: false
                  reply.attack_result.score?: 0.0..0.5
                values: { check: form.biz_token }

tests:
  - account: faceid
    claims: { sub: bob }
    owns: { check: [bobs] }
    allow:
      - { path: /faceid/v5/sdk/get_biz_token, form: { liveness_id: my-scene, uuid: bob } }
      - path: /faceid/v5/sdk/liveness
        form: { data_type: 0, biz_token: bobs }
        reply: '{"result_code": 1000, "attack_result": {"result": false, "score": 0.5}}'
        records: [faceid-liveness]
      - path: /faceid/v5/sdk/liveness
        form: { data_type: 0, biz_token: bobs }
        reply: '{"result_code": 4100}'
        records: []
      - path: /faceid/v5/sdk/liveness
        form: { data_type: 0, biz_token: bobs }
        reply: '{"result_code": 1000, "attack_result": {"result": false, "score": 0.51}}'
        records: []
    refuse:
      - { path: /faceid/v5/sdk/get_biz_token, form: { liveness_id: my-scene, uuid: alice } }
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 0, biz_token: alices } }
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 1, biz_token: bobs } }
