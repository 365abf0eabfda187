// Reads a list of calls as JSON, makes each with TokenBroker.swift, and prints a line on each outcome.
import Foundation

private struct Call: Decodable {
    let url: URL
    let token, action: String
    let account, path, method, body, idempotencyKey, nonce: String?
    let form: [String: String]?
    let files: [String: Data]?
    let timeoutMs, cancelAfterMs: Double?
}

@main
struct Probe {
    static func main() async throws {
        let input = FileHandle.standardInput.readDataToEndOfFile()
        for call in try JSONDecoder().decode([Call].self, from: input) {
            let task = Task.detached {
                try JSONSerialization.data(withJSONObject: await outcome(of: call))
            }
            if let delay = call.cancelAfterMs {
                try await Task.sleep(nanoseconds: UInt64(delay * 1_000_000))
                task.cancel()
            }
            print(String(decoding: try await task.value, as: UTF8.self))
        }
    }
}

private func outcome(of call: Call) async throws -> [String: Any] {
    do {
        return try await make(call)
    } catch is CancellationError {
        return ["isCancelled": true]
    } catch let error as BrokerError {
        let facts = withoutNils([
            "status": error.status, "code": error.code, "isTemporary": error.isTemporary,
            "ran": error.ran, "retryAfterSeconds": error.retryAfterSeconds,
            "requestId": error.requestId,
        ])
        return ["error": facts]
    }
}

private func make(_ call: Call) async throws -> [String: Any] {
    var broker = TokenBroker(url: call.url) { call.token }
    if let timeoutMs = call.timeoutMs { broker.timeout = timeoutMs / 1000 }
    switch call.action {
    case "sign":
        let sign = try await broker.faceIdSign(account: call.account!)
        return withoutNils([
            "sign": sign.sign, "signVersion": sign.signVersion, "expiresIn": sign.expiresIn,
        ])
    case "receipt":
        return ["receipt": try await broker.receipt(result: "identity", nonce: call.nonce)]
    default:
        let reply = try await broker.relay(
            account: call.account!, path: call.path!, method: call.method, body: call.body,
            form: call.form, files: call.files?.mapValues { Upload(data: $0) },
            idempotencyKey: call.idempotencyKey)
        let facts = withoutNils([
            "status": reply.status, "body": String(decoding: reply.body, as: UTF8.self),
            "recorded": reply.recorded, "isReplay": reply.isReplay,
            "retryAfterSeconds": reply.retryAfterSeconds,
        ])
        return ["reply": facts]
    }
}

private func withoutNils(_ fields: [String: Any?]) -> [String: Any] {
    fields.compactMapValues { $0 }
}
