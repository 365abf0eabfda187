// TAMS's uploads and jobs. A job runs at its first poll, and is done at its second.
import { randomInt, randomUUID } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import { imageUrl } from "./images";

const UPLOAD_PATH = "/upload/";
const NEXT_STATUS = new Map([
  ["CREATED", "RUNNING"],
  ["RUNNING", "SUCCESS"],
]);

export interface TamsJobs {
  /** A PUT to an upload's address, which takes no credential. Undefined for any other request. */
  upload(request: Incoming): Answer | undefined;
  answer(request: Incoming): Answer;
}

export function badArgument(field: string, message: string): Answer {
  const details = [{ "@type": "type.googleapis.com/tams_api.ArgumentError", field, message }];
  return { status: 400, body: { code: 3, message: "Params Valid", details } };
}

const NOT_FOUND: Answer = { status: 404, body: { code: 5, message: "Not Found", details: [] } };
const newId = (): string => `${randomInt(1e8, 1e9)}${randomInt(1e8, 1e9)}`;

export function tamsJobs(): TamsJobs {
  const statuses = new Map<string, string>();
  const jobsByRequestId = new Map<unknown, string>();
  const isUploaded = new Map<string, boolean>();

  function create(request: Incoming): Answer {
    const named = request.body.toString().matchAll(/"image_?resource_?id"\s*:\s*"([^"]*)"/gi);
    if ([...named].some(([, id = ""]) => !isUploaded.get(id))) {
      return badArgument("imageResourceId", "resource not found");
    }
    const body = jsonOf(request.body);
    // The same request id gives the same job, whoever sends it.
    const requestId = body.requestId ?? body.request_id ?? randomUUID();
    const isBilled = !jobsByRequestId.has(requestId);
    const id = jobsByRequestId.get(requestId) ?? newId();
    jobsByRequestId.set(requestId, id);
    statuses.set(id, statuses.get(id) ?? "CREATED");
    return { body: { job: { id, status: statuses.get(id) } }, isBilled };
  }

  function follow(request: Incoming, id: string): Answer {
    const { method } = request;
    const before = statuses.get(id);
    if (!before) return NOT_FOUND;
    const next = NEXT_STATUS.get(before);
    const status = next && method === "DELETE" ? "CANCELED" : (next ?? before);
    statuses.set(id, status);
    if (method === "DELETE") return { body: { jobId: id } };
    const images = [{ id: `${id}1`, url: imageUrl(request, id), expiredIn: "3600" }];
    return {
      body: { job: { id, status, ...(status === "SUCCESS" && { successInfo: { images } }) } },
    };
  }

  function reserve(request: Incoming): Answer {
    const resourceId = randomUUID();
    isUploaded.set(resourceId, false);
    const putUrl = `http://${request.header("host")}${UPLOAD_PATH}${resourceId}`;
    return {
      body: { resourceId, putUrl, headers: { "Content-Type": "application/octet-stream" } },
    };
  }

  return {
    upload({ method, path, body }) {
      if (method !== "PUT" || !path.startsWith(UPLOAD_PATH)) return undefined;
      const id = path.slice(UPLOAD_PATH.length);
      if (!isUploaded.has(id)) return NOT_FOUND;
      isUploaded.set(id, body.length > 0);
      return {};
    },

    answer(request) {
      const [, , kind, id] = request.path.split("/");
      if (kind === "models") return { body: { model: { id, name: "Stand-in model" } } };
      if (kind === "resource") return reserve(request);
      if (kind !== "jobs") return { body: {} };
      if (id === "credits") return { body: { credits: 1 } };
      return id === undefined ? create(request) : follow(request, id);
    },
  };
}
