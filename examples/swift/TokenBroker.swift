// Calls the token broker from an iOS or macOS app. Copy this file into your target.
// It needs iOS 15 or macOS 12, and compiles in Swift 6 language mode.
import Foundation

#if canImport(FoundationNetworking)
    import FoundationNetworking
#endif

/// For FaceID's SDK.
struct FaceIdSign: Decodable, Sendable {
    let sign: String
    let signVersion: String
    /// In seconds. It is nil for a single-use sign.
    let expiresIn: Int?
}

/// A file for a relay to send, such as a photo.
struct Upload: Encodable, Sendable {
    let data: Data
    var filename = "photo.jpg"
    var contentType = "image/jpeg"

    private enum CodingKeys: String, CodingKey {
        case data = "base64"
        case filename, contentType
    }
}

/// What the vendor answered, which may be an error of its own: look at `status` and `body`.
struct VendorReply: Sendable {
    let status: Int
    let body: Data
    /// The results that this reply gave the user. A check that failed gives none.
    let recorded: [String]
    /// True if this is the kept reply to an earlier call with the same idempotency key.
    let isReplay: Bool
    let retryAfterSeconds: Int?
}

/// The broker refused the call, or its answer did not arrive. Branch on `code`.
struct BrokerError: Error {
    /// The HTTP status, or 0 if there was no whole reply.
    let status: Int
    let code: String
    let detail: String
    /// Whether the vendor got a relay: "no", "maybe" or "yes". Take nil as "maybe".
    var ran: String?
    var retryAfterSeconds: Int?
    /// Finds the request's line in the broker's log.
    var requestId: String?

    /// True if waiting and trying again may help. Send a relay again only with the same key.
    var isTemporary: Bool {
        status >= 500
            || ["network", "timeout", "throttled", "bad_reply", "in_progress"].contains(code)
    }
}

struct TokenBroker: Sendable {
    /// The broker's address, with any stage but without `/v1`.
    let url: URL
    /// The broker gives up at 25 s, and its own error says more than a timeout does.
    var timeout: TimeInterval = 30
    /// Gives the signed-in user's token. It is called before each request.
    let getToken: @Sendable () async throws -> String

    func faceIdSign(account: String = "faceid") async throws -> FaceIdSign {
        try await post("\(account)/sign", [String: String]()).decode(FaceIdSign.self)
    }

    /// Has the broker call a vendor, with either a JSON `body`, or a `form` and `files`.
    /// The `method` is POST if there is any of those, and GET if not.
    /// Calls with the same `idempotencyKey` run only once, so make one for each action of the user.
    func relay(
        account: String,
        path: String,
        method: String? = nil,
        body: String? = nil,
        form: [String: String]? = nil,
        files: [String: Upload]? = nil,
        idempotencyKey: String? = nil
    ) async throws -> VendorReply {
        let request = VendorRequest(
            path: path, method: method, body: body, form: form, files: files,
            idempotencyKey: idempotencyKey)
        let reply = try await post("\(account)/relay", request)
        // A vendor can answer 403 or 429 too. Only this header tells its reply from a refusal.
        guard reply.header("Broker-Relayed") != nil else { throw reply.toError() }
        let recorded = reply.header("Broker-Recorded")?.split(separator: ",") ?? []
        return VendorReply(
            status: reply.response.statusCode,
            body: reply.body,
            recorded: recorded.map { $0.trimmingCharacters(in: .whitespaces) },
            isReplay: reply.header("Idempotent-Replayed") != nil,
            retryAfterSeconds: reply.retryAfterSeconds)
    }

    /// Gives a signed receipt for one of the user's results, or throws `no_result`.
    func receipt(result: String, nonce: String? = nil) async throws -> String {
        struct Answer: Decodable { let receipt: String }
        return try await post("results/\(result)/receipt", ["nonce": nonce])
            .decode(Answer.self).receipt
    }

    private static let maxRequestBytes = 5_800_000
    // Ephemeral, so that no sign or face is written to a cache on disk.
    private static let session = URLSession(
        configuration: .ephemeral, delegate: RedirectBlocker(), delegateQueue: nil)

    private func post(_ route: String, _ fields: some Encodable) async throws -> HTTPReply {
        let encoder = JSONEncoder()
        encoder.outputFormatting = .withoutEscapingSlashes
        let json = try encoder.encode(fields)
        // A gateway may cut off a large upload, which would look like a network failure.
        guard json.count <= Self.maxRequestBytes else {
            throw BrokerError(
                status: 0, code: "too_large", detail: "Shrink each photo to 2 MiB.", ran: "no")
        }
        var request = URLRequest(url: url.appendingPathComponent("v1/\(route)"))
        request.httpMethod = "POST"
        request.httpBody = json
        request.timeoutInterval = timeout
        request.setValue("Bearer \(try await getToken())", forHTTPHeaderField: "Authorization")
        request.setValue("application/json", forHTTPHeaderField: "Content-Type")
        do {
            let (body, response) = try await Self.session.data(for: request)
            guard let response = response as? HTTPURLResponse else {
                throw URLError(.badServerResponse)
            }
            return HTTPReply(response: response, body: body)
        } catch {
            // A cancelled task must not look like a failure that is worth another try.
            try Task.checkCancellation()
            let code = (error as? URLError)?.code == .timedOut ? "timeout" : "network"
            throw BrokerError(status: 0, code: code, detail: error.localizedDescription)
        }
    }
}

private struct VendorRequest: Encodable {
    let path: String
    let method: String?
    let body: String?
    let form: [String: String]?
    let files: [String: Upload]?
    let idempotencyKey: String?
}

private struct HTTPReply {
    let response: HTTPURLResponse
    let body: Data

    /// For replies that API Gateway or a proxy makes in the broker's place.
    private static let codesByStatus = [
        401: "unauthenticated", 403: "forbidden", 404: "not_found", 413: "too_large",
        429: "throttled", 503: "unavailable", 504: "timeout",
    ]

    var retryAfterSeconds: Int? { header("Retry-After").flatMap { Int($0) } }

    func header(_ name: String) -> String? { response.value(forHTTPHeaderField: name) }

    // A Wi-Fi sign-in page answers 200 as well, so the body must fit too.
    func decode<Answer: Decodable>(_ type: Answer.Type) throws -> Answer {
        guard response.statusCode == 200, let answer = try? JSONDecoder().decode(type, from: body)
        else { throw toError() }
        return answer
    }

    func toError() -> BrokerError {
        struct Problem: Decodable { let code, detail, ran, requestId: String? }
        let isProblem = header("Content-Type")?.hasPrefix("application/problem+json") == true
        let problem = isProblem ? try? JSONDecoder().decode(Problem.self, from: body) : nil
        return BrokerError(
            status: response.statusCode,
            code: problem?.code ?? Self.codesByStatus[response.statusCode] ?? "bad_reply",
            detail: problem?.detail ?? "The reply holds no error from the broker.",
            ran: problem?.ran,
            retryAfterSeconds: retryAfterSeconds,
            requestId: problem?.requestId ?? header("Apigw-Requestid"))
    }
}

/// The broker never redirects, and the user's token and photos must go nowhere else.
private final class RedirectBlocker: NSObject, URLSessionTaskDelegate {
    func urlSession(
        _ session: URLSession,
        task: URLSessionTask,
        willPerformHTTPRedirection response: HTTPURLResponse,
        newRequest request: URLRequest,
        completionHandler: @escaping @Sendable (URLRequest?) -> Void
    ) {
        completionHandler(nil)
    }
}
