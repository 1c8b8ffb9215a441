# The server takes its routes from this file, and checks each request against it.
# x-role is who may make a call: anyone, a viewer or an operator.
openapi: 3.1.0
info:
  title: lsrp_planner
  version: "1"
  description: |
    Jobs, robots and the site of one fleet. Units are metres, seconds and radians in the map's
    frame. A job's times are RFC 3339 text, and all others Unix seconds. Every error is
    an RFC 9457 problem.

    A name in a path is percent-encoded. Browsers cannot send the names `.` and `..` that way, so
    each such call also takes the name in its query, which then counts: `jobs/-/cancel?id=..`.

    A command is answered once it is stored. One that repeats the `request_id` of an earlier
    command gets the first answer again, and does nothing.
servers:
  - url: /api/v1
security:
  - token: []
  - cookie: []
  - {}

paths:
  /health:
    get:
      operationId: health
      x-role: anyone
      security: []
      summary: Whether the service runs and can store commands.
      responses:
        "200":
          description: It does.
          content:
            application/json:
              schema:
                type: object
                required: [ready]
                properties:
                  ready: {type: boolean, description: Whether it knows where every robot is.}
        default: &problem {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: metrics
      x-role: viewer
      summary: Figures for Prometheus.
      responses:
        "200":
          description: In Prometheus's text format.
          content:
            text/plain: {schema: {type: string}}
        default: *problem
  /openapi.json:
    get:
      operationId: openapi
      x-role: anyone
      security: []
      summary: This description.
      responses:
        "200":
          description: An OpenAPI document.
          content:
            application/json: {schema: {type: object}}
        default: *problem

  /session:
    get:
      operationId: who_am_i
      x-role: viewer
      summary: Who the caller is. The status 401 means that the caller must sign in.
      responses: &session
        "200":
          description: The caller.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Session"}}
        default: *problem
    post:
      operationId: sign_in
      x-role: anyone
      security: []
      summary: Trade a token for a cookie, which holds for a week and across restarts.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [token]
              properties:
                token: {type: string, writeOnly: true}
      responses: *session
    delete:
      operationId: sign_out
      x-role: anyone
      security: []
      summary: Remove the cookie, and end the streams that were opened with it.
      responses:
        "204": {description: Signed out.}
        default: *problem

  /jobs:
    get:
      operationId: list_jobs
      x-role: viewer
      summary: A page of the jobs, in the order in which they were given.
      parameters:
        - name: state
          in: query
          description: Only jobs in these states. Repeat it for each.
          schema: {type: array, items: {$ref: "#/components/schemas/JobState"}}
        - {name: robot, in: query, schema: {type: string}}
        - name: search
          in: query
          description: Only jobs with this text in their id, robot or places, in any case.
          schema: {type: string, maxLength: 200}
        - {name: late, in: query, description: Only those that are late or not., schema: {type: boolean}}
        - {name: order, in: query, schema: {type: string, enum: [oldest, newest], default: oldest}}
        - {name: after, in: query, description: The `next` of the page before., schema: {type: integer, minimum: 0}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 1000}}
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema:
                type: object
                required: [jobs, next, last_event]
                properties:
                  jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
                  next: {type: [integer, "null"], description: "The `after` for the next page, if there is one."}
                  last_event: {$ref: "#/components/schemas/LastEvent"}
        default: *problem
    post:
      operationId: submit_job
      x-role: operator
      summary: Give the fleet a job. The same id with another body gets the status 409.
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/NewJob"}}
      responses:
        "201":
          description: The job is new, and is stored.
          content: &job
            application/json: {schema: {$ref: "#/components/schemas/Job"}}
        "200": {description: The same job was given before., content: *job}
        default: *problem
  /jobs/{id}:
    parameters: &job_id
      - {name: id, in: path, required: true, schema: {type: string, minLength: 1}}
      - {name: id, in: query, description: In place of the path's., schema: {type: string}}
    get:
      operationId: get_job
      x-role: viewer
      summary: One job.
      responses: &one_job
        "200": {description: The job as it is now., content: *job}
        default: *problem
  /jobs/{id}/cancel:
    parameters: *job_id
    post:
      operationId: cancel_job
      x-role: operator
      summary: Cancel a job. With a load on board, say where the load goes.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                request_id: &request_id {$ref: "#/components/schemas/RequestId"}
                unload_at: {type: string, description: The place or group that the load goes to.}
      responses: *one_job
  /jobs/{id}/proceed:
    parameters: *job_id
    post:
      operationId: proceed_job
      x-role: operator
      summary: End the wait at a stop. For an action that needs help, say that the action is done.
      requestBody: &plain_body
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties: {request_id: *request_id}
      responses: *one_job
  /jobs/{id}/retry:
    parameters: *job_id
    post:
      operationId: retry_job
      x-role: operator
      summary: Have a job that needs help try its stop again.
      requestBody: *plain_body
      responses: *one_job
  /jobs/{id}/end:
    parameters: *job_id
    post:
      operationId: end_job
      x-role: operator
      summary: End a job that needs help or is being cancelled. A person has seen to its load.
      requestBody: *plain_body
      responses: *one_job

  /events:
    get:
      operationId: events
      x-role: viewer
      summary: What has happened, in order.
      description: |
        It answers at once with a page. If events after `after` are no longer kept, or `after` is
        beyond the newest, the status is 410: read the jobs again, and go on from their `last_event`.

        With `Accept: text/event-stream` it is a stream. Each event is a message whose id is its
        number. In place of the status 410 it sends the problem as an event named `gap`, and then
        goes on with the oldest event that is kept.
      parameters:
        - name: after
          in: query
          description: The last number that the caller has. Without it, all that are kept.
          schema: {type: integer, minimum: 0}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 1000}}
        - name: Last-Event-ID
          in: header
          description: In place of `after`.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: The events.
          content:
            application/json:
              schema:
                type: object
                required: [events, last_event, started]
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
                  last_event: {type: integer, description: "The newest that is stored, which may lie beyond this page."}
                  started: {$ref: "#/components/schemas/Started"}
            text/event-stream: {schema: {type: string}}
        default: *problem

  /fleet:
    get:
      operationId: fleet
      x-role: viewer
      summary: The fleet as it is now.
      description: |
        With `Accept: text/event-stream` it is a stream. An event named `fleet` holds this answer,
        and comes five times a second. One named `routes` holds the answer of `fleet/routes`, and
        comes once a second. Both come less often for a large fleet, and a slow reader skips some.
      responses:
        "200":
          description: The fleet.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Fleet"}}
            text/event-stream: {schema: {type: string}}
        default: *problem
  /fleet/routes:
    get:
      operationId: routes
      x-role: viewer
      summary: The coming route of each robot that has one. Its far end may still change.
      responses:
        "200":
          description: By robot, the corners of its route, from the last waypoint that it has reached.
          content:
            application/json:
              schema:
                type: object
                required: [routes]
                properties:
                  routes: {type: object, additionalProperties: {$ref: "#/components/schemas/Line"}}
        default: *problem
  /fleet/stop:
    post:
      operationId: stop
      x-role: operator
      summary: Stop the fleet, or some zones and robots. Goals and jobs are kept. It is no safety stop.
      requestBody: &stop_body
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              description: With neither zones nor robots, it means the whole fleet.
              properties:
                request_id: *request_id
                zones: {type: array, minItems: 1, items: {type: string}}
                robots: {type: array, minItems: 1, items: {type: string}}
      responses: &done
        "200":
          description: The command is carried out and stored.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Answer"}}
        default: *problem
  /fleet/resume:
    post:
      operationId: resume
      x-role: operator
      summary: End the stop of the fleet, or the stops of some zones and robots.
      requestBody: *stop_body
      responses: *done
  /fleet/goals:
    post:
      operationId: change_goals
      x-role: operator
      summary: Give, cancel and remove for several robots. All is accepted or refused as one.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                request_id: *request_id
                goals:
                  type: array
                  items:
                    type: object
                    additionalProperties: false
                    required: [robot, goal]
                    properties:
                      robot: {$ref: "#/components/schemas/Name"}
                      goal: &where {$ref: "#/components/schemas/Where"}
                      start: *where
                      profile: {type: string}
                    description: A `start` adds a robot that is not known, with that `profile`.
                cancel: &names {type: array, items: {type: string}}
                remove: *names
                hold: &hold
                  type: boolean
                  description: Once it has no goal left, a robot is never moved aside.
      responses: *done
  /fleet/reload:
    post:
      operationId: reload_fleet
      x-role: operator
      summary: Read the fleet file again. What operators have changed stays in force.
      requestBody: *plain_body
      responses: *done

  /robots:
    get:
      operationId: list_robots
      x-role: viewer
      summary: All robots.
      responses:
        "200":
          description: The robots.
          content:
            application/json:
              schema:
                type: object
                required: [robots]
                properties:
                  robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        default: *problem
  /robots/{name}:
    parameters: &robot_name
      - {name: name, in: path, required: true, schema: {type: string, minLength: 1}}
      - {name: name, in: query, description: In place of the path's., schema: {type: string}}
    get:
      operationId: get_robot
      x-role: viewer
      summary: One robot, with its coming route.
      responses:
        "200":
          description: The robot.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Robot"}}
        default: *problem
    delete:
      operationId: remove_robot
      x-role: operator
      summary: Take a robot out of the fleet. Take it off the floor too, since nobody avoids it then.
      responses: *done
  /robots/{name}/goal:
    parameters: *robot_name
    post:
      operationId: send_robot
      x-role: operator
      summary: Send a robot to a place or a pose.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [goal]
              properties: {request_id: *request_id, goal: *where, hold: *hold}
      responses: *done
  /robots/{name}/cancel:
    parameters: *robot_name
    post:
      operationId: cancel_goal
      x-role: operator
      summary: Take a robot's goal away. It stops where its release ends.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties: {request_id: *request_id, hold: *hold}
      responses: *done
  /robots/{name}/service:
    parameters: *robot_name
    post:
      operationId: set_in_service
      x-role: operator
      summary: Take a robot out of service, or put it back.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [in_service]
              properties: {request_id: *request_id, in_service: {type: boolean}}
      responses: *done
  /robots/{name}/locate:
    parameters: *robot_name
    post:
      operationId: locate
      x-role: operator
      summary: Say where a robot stands that does not report.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [at]
              properties: {request_id: *request_id, at: *where}
      responses: *done
  /robots/{name}/profile:
    parameters: *robot_name
    post:
      operationId: set_profile
      x-role: operator
      summary: Give a robot another profile. An empty one goes back to the fleet file's.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [profile]
              properties: {request_id: *request_id, profile: {type: string}}
      responses: *done

  /places:
    get:
      operationId: list_places
      x-role: viewer
      summary: The part of the site that a job can name.
      responses:
        "200":
          description: The places.
          content:
            application/json:
              schema:
                type: object
                required: [places, chargers, groups]
                properties:
                  places: {type: array, items: {$ref: "#/components/schemas/Place"}}
                  chargers: *names
                  groups: &groups {type: object, additionalProperties: *names}
        default: *problem
  /site:
    get:
      operationId: site
      x-role: viewer
      summary: The map, lanes, zones, places and profiles. Until there is a map, the status is 503.
      responses:
        "200":
          description: The site.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Site"}}
        default: *problem
  /site/map.png:
    get:
      operationId: map_image
      x-role: viewer
      summary: The map as a picture, whose lower left corner is the origin.
      parameters:
        - {name: v, in: query, description: It only gives each map its own address., schema: {type: string}}
      responses:
        "200":
          description: The picture.
          content:
            image/png: {}
        default: *problem
  /site/closures:
    post:
      operationId: change_closures
      x-role: operator
      summary: Close and open lanes, doors and zones.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties: {request_id: *request_id, close: *names, open: *names}
      responses: *done
  /site/changes:
    post:
      operationId: change_site
      x-role: operator
      summary: Add, replace and remove places and zones.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                request_id: *request_id
                places: {type: object, additionalProperties: {$ref: "#/components/schemas/Pose"}}
                remove_places: *names
                zones: {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/NewZone"}}
                remove_zones: *names
      responses: *done
  /site/travel-times:
    post:
      operationId: travel_times
      x-role: viewer
      summary: Estimated seconds from each start to each goal, for a robot that is alone.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [starts, goals]
              properties:
                starts: {type: array, maxItems: 300, items: *where}
                goals: {type: array, maxItems: 300, items: *where}
                profile: {type: string, description: A profile's name or a robot's.}
      responses:
        "200":
          description: A row for each start. Null means that there is no way.
          content:
            application/json:
              schema:
                type: object
                required: [seconds]
                properties:
                  seconds: {type: array, items: {type: array, items: {type: [number, "null"]}}}
        default: *problem

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
    cookie: {type: apiKey, in: cookie, name: lsrp_session_PORT}
  responses:
    Problem:
      description: A refusal. Its `detail` names the cause.
      content:
        application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}
  schemas:
    Problem:
      type: object
      required: [type, title, status, detail, code]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        code: {type: string, description: "For programs, such as BLOCKED or EVENTS_LOST."}
        robots: {type: array, items: {type: string}, description: The robots at fault.}
    Answer:
      type: object
      required: [message]
      properties:
        message: {type: string, description: What the caller should know. It is often empty.}
    Session:
      type: object
      required: [name, role, has_tokens]
      properties:
        name: {type: string, description: The token's name. It is empty where there are no tokens.}
        role: {type: string, enum: [viewer, operator]}
        has_tokens: {type: boolean, description: "If not, everyone is an operator."}
    RequestId: {type: string, maxLength: 200, pattern: "^[^\\x00]*$"}
    Started: {type: string, description: It differs for each start of the service.}
    LastEvent:
      type: integer
      description: Each change that this answer lacks is in an event with a higher number.
    Coordinate: {type: number, minimum: -10000000, maximum: 10000000}
    Point: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/components/schemas/Coordinate"}}
    Line: {type: array, items: {$ref: "#/components/schemas/Point"}}
    Pose:
      type: object
      additionalProperties: false
      required: [x, "y"]
      properties:
        x: {$ref: "#/components/schemas/Coordinate"}
        "y": {$ref: "#/components/schemas/Coordinate"}
        yaw: {type: [number, "null"], minimum: -7, maximum: 7, description: Null is any heading.}
    Where:
      description: The name of a place, or a pose.
      oneOf:
        - {type: string, minLength: 1}
        - $ref: "#/components/schemas/Pose"

    JobState:
      type: string
      enum: [queued, assigned, running, needs_help, cancelling, done, cancelled, failed]
    Name: {type: string, minLength: 1, maxLength: 200, pattern: "^[^\\x00]*$"}
    NewJob:
      type: object
      additionalProperties: false
      required: [id, stops]
      description: One robot makes all its stops, in order. A null is a field left out.
      properties:
        id: {$ref: "#/components/schemas/Name", description: The client's own.}
        stops: &stops
          type: array
          minItems: 1
          maxItems: 50
          items:
            type: object
            additionalProperties: false
            required: [place]
            description: At its place the robot does the action, then dwells, and then waits.
            properties:
              place: {$ref: "#/components/schemas/Name", description: A place or a group.}
              dwell: {type: [number, "null"], minimum: 0, maximum: 86400}
              action: {type: [string, "null"], maxLength: 200, description: "Such as pick or drop."}
              parameters: {type: [object, "null"], description: For the action.}
              wait: {type: [boolean, "null"], description: It stays until it is told to proceed.}
        priority: {type: [integer, "null"], minimum: -1000, maximum: 1000, description: Higher goes first.}
        earliest_start: &time {type: [string, "null"], format: date-time}
        deadline: *time
        robots: &chosen
          type: [array, "null"]
          items: {$ref: "#/components/schemas/Name"}
          description: Only these may do it. Empty is any.
        profiles: *chosen
      examples:
        - {id: order-1, stops: [{place: rack_17, action: pick}, {place: packing, action: drop}]}
    Job:
      type: object
      required: [id, stops, number, state, robot, message, stop, place, loaded, late, can_proceed, created]
      properties:
        id: {type: string}
        stops: *stops
        priority: {type: integer}
        earliest_start: *time
        deadline: *time
        robots: *names
        profiles: *names
        number: {type: integer, description: It rises with each job that is accepted.}
        state: {$ref: "#/components/schemas/JobState"}
        robot: {type: [string, "null"], description: "The robot that has it, or had it at its end."}
        message: {type: string, description: "Why it waits, needs help or has failed."}
        stop: {type: integer, description: The index of the stop that it is bound for or at.}
        place: {type: [string, "null"], description: The place that was chosen for that stop.}
        loaded: {type: boolean}
        late: {type: boolean, description: "Its deadline has passed, or it ended after it."}
        unload_at: {type: [string, "null"], description: Where a cancel has said that its load goes.}
        waiting_for: {type: [string, "null"], description: The robot that keeps its robot standing.}
        can_proceed: {type: boolean, description: Whether it waits to be told to go on.}
        created: {type: string, format: date-time}
        ended: *time

    Event:
      type: object
      required: [number, time, type]
      description: Its other fields depend on its type. Later releases may add types.
      properties:
        number: {type: integer}
        time: {type: number}
        type:
          type: string
          examples: [job, command, arrival, trouble, trouble_over, zone_clear, robot_joined, robot_removed, started]
        job: {$ref: "#/components/schemas/Job"}
        robot: {type: string}
        command: {type: string}
        by: {type: string, description: The name of the token that gave the command.}

    Fleet:
      type: object
      required: [time, period, started, ready, message, store_problem, site_revision, last_event, stops, robots, jobs, attention, figures]
      properties:
        time: {type: number}
        period: {type: number, description: The real seconds that now lie between two frames.}
        started: {$ref: "#/components/schemas/Started"}
        ready: {type: boolean, description: Whether it knows where every robot is.}
        message: {type: string, description: What keeps the fleet from running as it should.}
        store_problem: {type: string, description: "Why the state file is behind, or empty."}
        site_revision: {type: string, description: Read the site again when this changes.}
        last_event: {$ref: "#/components/schemas/LastEvent"}
        stops:
          type: object
          required: [fleet, note, zones, robots, out_of_service]
          properties:
            fleet: {type: boolean}
            note: {type: string, description: "Why the fleet is stopped, if no operator has done it."}
            zones: *names
            robots: *names
            out_of_service: *names
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        jobs:
          type: object
          description: For each state, how many jobs are in it.
          additionalProperties: {type: integer}
        attention:
          type: object
          description: The jobs that need help, wait to be told to go on, or are open and late.
          required: [jobs, can_proceed, late]
          properties:
            jobs:
              type: array
              description: The oldest six of each of those kinds.
              items: {$ref: "#/components/schemas/Job"}
            can_proceed: {type: integer, description: How many wait to be told to go on.}
            late: {type: integer, description: "How many are late, up to 200. It may lag by two seconds."}
        figures:
          type: object
          description: Since the service started. Seconds and metres are summed over the robots.
          required: [seconds, arrivals, arrivals_per_hour, jobs_done, jobs_per_hour, mean_job_seconds]
          properties:
            seconds: {type: number, description: How long the service has run.}
            arrivals: {type: integer}
            arrivals_per_hour: {type: number, description: Over the last hour.}
            jobs_done: {type: integer}
            jobs_cancelled: {type: integer}
            jobs_failed: {type: integer}
            jobs_late: {type: integer, description: Those that were done after their deadlines.}
            jobs_per_hour: {type: number, description: Over the last hour.}
            mean_job_seconds: {type: [number, "null"], description: From when it could begin to done.}
            empty_metres: {type: number}
            loaded_metres: {type: number}
            empty_seconds: {type: number}
            loaded_seconds: {type: number}
            charging_seconds: {type: number}
            waits:
              type: array
              description: The ten places for which robots have queued longest.
              items:
                type: object
                required: [place, visits, seconds]
                properties: {place: {type: string}, visits: {type: integer}, seconds: {type: number}}
    Robot:
      type: object
      required: [name, profile, radius, pose, activity, message, waiting_for, goal, time_to_goal, hold, stopped, in_service, job, condition]
      properties:
        name: {type: string}
        profile: {type: string}
        radius: {type: number}
        pose: &pose_or_null
          oneOf:
            - $ref: "#/components/schemas/Pose"
            - {type: "null"}
        activity:
          type: string
          enum: [unheard, idle, driving, waiting, leaving, silent, stalled, off_course, blocked]
          description: The last four are trouble, and `message` then says what to do.
        message: {type: string}
        waiting_for: {type: string, description: "The robot that keeps it standing, or empty."}
        goal: *pose_or_null
        time_to_goal: {type: [number, "null"]}
        hold: {type: boolean}
        stopped: {type: boolean, description: Whether an operator's stop applies to it.}
        in_service: {type: boolean}
        job: {type: [string, "null"], description: The id of its job.}
        doing: {type: string, description: "What it has been given to do, such as charging, or empty."}
        loaded: {type: boolean, description: Whether its condition or its job says that it has a load.}
        route: {$ref: "#/components/schemas/Line", description: Only where one robot is asked for.}
        condition:
          type: object
          description: A field that has its default is left out.
          properties:
            battery: {type: number, description: From 0 to 1.}
            charging: {type: boolean, default: false}
            loaded: {type: boolean}
            mode: {type: string}
            errors: *names
            action: {type: string, description: The action that it is doing.}
            cause: {type: string, description: A code for what keeps it from driving.}
            message: {type: string}
            is_fault: {type: boolean, default: false}
            can_drive: {type: boolean, default: true}
            stays: {type: boolean, default: false}
            takes_actions: {type: boolean, default: false}

    NewZone:
      type: object
      additionalProperties: false
      required: [name, polygon]
      properties:
        name: {type: string}
        polygon: {type: array, minItems: 3, maxItems: 10000, items: {$ref: "#/components/schemas/Point"}}
        keep_out: {type: boolean, description: The zone is closed.}
        speed_limit: {type: [number, "null"]}
        one_way: {type: [number, "null"], minimum: -7, maximum: 7}
        no_stopping: {type: boolean}
        profiles: *names
    Place:
      type: object
      required: [name, x, "y", yaw, on_lanes]
      properties:
        name: {type: string}
        x: {type: number}
        "y": {type: number}
        yaw: {type: [number, "null"]}
        on_lanes: {type: boolean, description: "It is a lane graph's, and cannot be removed here."}
    Site:
      type: object
      required: [revision, frame, map, lanes, zones, places, chargers, groups, profiles, closed]
      properties:
        revision: {type: string}
        frame: {type: string}
        map:
          type: object
          required: [url, is_blank, resolution, origin, width, height]
          properties:
            url: {type: string, description: Of the picture. It is relative to /api/v1/ and changes with the map.}
            is_blank: {type: boolean, description: "There are only lanes, and this is an empty floor."}
            resolution: {type: number, description: Metres for each pixel.}
            origin: {$ref: "#/components/schemas/Pose", description: The picture's lower left corner.}
            width: {type: integer}
            height: {type: integer}
        lanes:
          type: array
          items:
            type: object
            required: [id, name, door, points, closed]
            properties:
              id: {type: string}
              name: {type: string, description: "FROM->TO, which closes this direction alone."}
              door: {type: string}
              points: {$ref: "#/components/schemas/Line"}
              closed: {type: boolean}
        zones:
          type: array
          items:
            type: object
            required: [name, polygon, closed, stopped, speed_limit, one_way, no_stopping, profiles]
            properties:
              name: {type: string}
              polygon: {$ref: "#/components/schemas/Line"}
              closed: {type: boolean}
              stopped: {type: boolean}
              speed_limit: {type: [number, "null"]}
              one_way: {type: [number, "null"]}
              no_stopping: {type: boolean}
              profiles: *names
        places: {type: array, items: {$ref: "#/components/schemas/Place"}}
        chargers: *names
        groups: *groups
        profiles:
          type: array
          items:
            type: object
            required: [name, radius, speed, on_lanes]
            properties:
              name: {type: string}
              radius: {type: number}
              speed: {type: [number, "null"]}
              on_lanes: {type: boolean}
        closed: {type: array, items: {type: string}, description: "All closed lanes, doors and zones."}
