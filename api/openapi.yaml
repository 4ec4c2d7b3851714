openapi: 3.0.3
info:
  title: queued
  version: 1.0.0
  description: |
    Dimensions packet networks. A request names a **model** and asks a **question**; every answer has a
    `method` that says how far it can be trusted.

    - `tail` at x is P(X > x), strictly. The quantile for tail p is the least x >= 0 with P(X > x) <= p.
    - A body is read as JSON whatever its Content-Type says, in UTF-8 or UTF-16. Unknown fields are refused.
    - `link` and `path` take units (`"1500B"`, `"10Gbit/s"`, `"12.5ms"`) and answer in bytes, bit/s and seconds.
      Other models take bare numbers in any one unit of time; `slotted` and the jitter models count slots.
    - `x-dimension` marks a field that `dimension` can solve for, `x-unit` the kind of unit a field takes, and
      `x-whole` a size that is solved for in whole bytes.
servers:
  - url: /
security:
  - {}
  - bearer: []
tags:
  - {name: questions, description: Questions about a model or a trace.}
  - {name: service, description: "Discovery, health and metrics."}
paths:
  /v1/summary:
    post:
      operationId: summary
      tags: [questions]
      summary: Load, means, variances and measures
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SummaryRequest"}
            examples:
              call_centre:
                summary: Erlang C with 14 servers
                value: {model: {type: mmc, arrival_rate: 10, service_rate: 1, servers: 14}}
      responses:
        "200":
          description: What the model can give; the rest is left out.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/SummaryAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/distribution:
    post:
      operationId: distribution
      tags: [questions]
      summary: The tail of a quantity
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/DistributionRequest"}
            examples:
              link:
                summary: How often a packet waits for more than 100 µs
                value:
                  model: {type: link, rate: 1Gbit/s, traffic: [{type: poisson, rate: 800Mbit/s, packet_size: imix}]}
                  quantity: waiting_time
                  at: [10us, 100us]
              shortcut:
                summary: What the dominant pole would have said
                value: {model: {type: md1, load: 0.8}, quantity: workload, at: [1, 10], method: dominant_pole}
      responses:
        "200":
          description: The tail at each point.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/DistributionAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/quantiles:
    post:
      operationId: quantiles
      tags: [questions]
      summary: The values that a quantity exceeds with given probabilities
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/QuantilesRequest"}
            examples:
              one_in_a_billion:
                summary: The delay of one packet in a billion, at 80% load
                value: {model: {type: md1, load: 0.8}, quantity: delay, tails: [1.0e-9]}
      responses:
        "200":
          description: One quantile for each tail.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/QuantilesAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/dimension:
    post:
      operationId: dimension
      tags: [questions]
      summary: The least resource, or the most demand, that meets targets
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/DimensionRequest"}
            examples:
              streams:
                summary: How many constant-rate streams fit a buffer of 15 cells
                value:
                  model: {type: ndd1, period: 150}
                  solve_for: /sources
                  targets: [{quantity: system_content, exceeds: 15, probability: 1.0e-9}]
              link_rate:
                summary: The least link rate for a delay objective
                value:
                  model: {type: link, traffic: [{type: poisson, rate: 600Mbit/s, packet_size: 1500B}]}
                  solve_for: /rate
                  targets: [{quantity: waiting_time, exceeds: 100us, probability: 1.0e-6}]
      responses:
        "200":
          description: The value, the completed model, and what it achieves.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/DimensionAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/jitter:
    post:
      operationId: jitter
      tags: [questions]
      summary: How a periodic stream is disturbed
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/JitterRequest"}
            examples:
              multiplexer:
                summary: A 10 Mbit/s stream through a 150 Mbit/s multiplexer
                value:
                  model: {type: fifo_jitter, period: 15, load: 0.7}
                  deviations: {order: 1, at: [-5, 0, 5]}
                  window: {width: 150, start: arbitrary, counts: [9, 10, 11]}
      responses:
        "200":
          description: Probabilities of exactly each value, not tails.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/JitterAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/policer:
    post:
      operationId: policer
      tags: [questions]
      summary: The least policer that meets a discard target
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/PolicerRequest"}
            examples:
              leaky_bucket:
                summary: A leaky bucket for a jittered stream
                value: {model: {type: bus_jitter, period: 15, load: 0.85}, margin: 0.1, discard_probability: 1.0e-10}
              jumping_window:
                summary: A jumping window for a jittered stream
                value: {model: {type: fifo_jitter, period: 15, load: 0.7}, mechanism: jumping_window, margin: 0.1, discard_probability: 1.0e-10}
              token_bucket:
                summary: A token bucket, with router configuration
                value:
                  model: {type: link, rate: 100Mbit/s, traffic: [{type: poisson, rate: 80Mbit/s, packet_size: 1000B}]}
                  discard_probability: 1.0e-6
      responses:
        "200":
          description: The settings of the mechanism.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/PolicerAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/simulate:
    post:
      operationId: simulate
      tags: [questions]
      summary: The tail of a quantity, by simulation
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SimulateRequest"}
            examples:
              md1:
                summary: A check on M/D/1
                value: {model: {type: md1, load: 0.7}, quantity: waiting_time, at: [2, 10], seed: 1, samples: 200000}
      responses:
        "200":
          description: Estimates with confidence intervals.
          headers: {X-Cache: {$ref: "#/components/headers/Cache"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/DistributionAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sweep:
    post:
      operationId: sweep
      tags: [questions]
      summary: One question at many values of a field
      description: Results are streamed in the order of `values`. A point that fails holds its problem, and the sweep goes on.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SweepRequest"}
            examples:
              load:
                summary: A delay quantile against the load
                value:
                  question: quantiles
                  request: {model: {type: md1, load: 0.5}, quantity: delay, tails: [1.0e-9]}
                  vary: /model/load
                  values: [0.5, 0.7, 0.9]
      responses:
        "200":
          description: One result for each value, in the format that Accept asks for.
          headers: {X-Sweep-Points: {description: How many results will come., schema: {type: integer}}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/SweepAnswer"}}
            application/x-ndjson: {schema: {type: string, description: One SweepResult on each line.}}
            text/csv: {schema: {type: string, description: "One row for each value, and a column for each figure of the answer."}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/traces:
    post:
      operationId: traces
      tags: [questions]
      summary: Replay a capture, and fit traffic models to it
      description: The body is a pcap, pcapng or text file, gzipped or not, of up to 1 GiB. Nothing is kept.
      parameters:
        - name: rate
          in: query
          description: A link rate to replay at, such as `10Mbit/s` or a bare number of bit/s. It may repeat. Without it, several rates above the mean are used.
          schema: {type: array, maxItems: 32, items: {type: string}}
          example: [3Mbit/s]
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary}
            examples:
              text:
                summary: Times and sizes, as a spreadsheet saves them
                value: "Time,Length\n0.0010,1514\n0.0021,66\n0.0024,590\n0.0090,1514\n"
      responses:
        "200":
          description: What the trace holds, and what it does to a link.
          content: {application/json: {schema: {$ref: "#/components/schemas/TraceAnswer"}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/models:
    get:
      operationId: models
      tags: [service]
      summary: The models, with what each can answer
      responses:
        "200":
          description: One entry for each type of model.
          content: {application/json: {schema: {$ref: "#/components/schemas/ModelList"}}}
        default: {$ref: "#/components/responses/Problem"}
  /healthz:
    get:
      operationId: health
      tags: [service]
      summary: Whether the process is alive
      security: []
      responses:
        "200": {description: It is., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
  /readyz:
    get:
      operationId: ready
      tags: [service]
      summary: Whether to send it requests
      security: []
      responses:
        "200": {description: It takes requests., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        "503": {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: metrics
      tags: [service]
      summary: Prometheus metrics
      security: []
      responses:
        "200": {description: The text exposition format., content: {text/plain: {schema: {type: string}}}}
  /openapi.yaml:
    get:
      operationId: specYAML
      tags: [service]
      summary: This document
      security: []
      responses:
        "200": {description: OpenAPI 3.0.3 in YAML., content: {application/yaml: {schema: {type: object}}}}
  /openapi.json:
    get:
      operationId: specJSON
      tags: [service]
      summary: This document, as JSON
      security: []
      responses:
        "200": {description: OpenAPI 3.0.3 in JSON., content: {application/json: {schema: {type: object}}}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: Needed only where the server was started with a token file.}
  headers:
    Cache:
      description: Whether the answer came from the cache, or from another request in flight.
      schema: {type: string, enum: [hit, miss]}
  responses:
    Problem:
      description: |
        An RFC 9457 problem. 400: `malformed_body`. 401: `unauthorized`. 413: `too_large` (bytes).
        422: `invalid_request`, `unstable`, `unsupported`, `infeasible`, `too_large` (model).
        503: `overloaded` (with Retry-After), `deadline`.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  schemas:
    # Requests
    SummaryRequest:
      type: object
      additionalProperties: false
      required: [model]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        class: {$ref: "#/components/schemas/ClassIndex"}
        node: {$ref: "#/components/schemas/NodeIndex"}
        method: {$ref: "#/components/schemas/MethodName"}
    DistributionRequest:
      type: object
      additionalProperties: false
      required: [model, quantity]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        quantity: {$ref: "#/components/schemas/Quantity"}
        class: {$ref: "#/components/schemas/ClassIndex"}
        node: {$ref: "#/components/schemas/NodeIndex"}
        at: {type: array, minItems: 1, maxItems: 10000, items: {$ref: "#/components/schemas/Level"}, description: "Where to take the tail. Without it, a grid fit to plot, down to 1e-12."}
        method: {$ref: "#/components/schemas/MethodName"}
    QuantilesRequest:
      type: object
      additionalProperties: false
      required: [model, quantity, tails]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        quantity: {$ref: "#/components/schemas/Quantity"}
        class: {$ref: "#/components/schemas/ClassIndex"}
        node: {$ref: "#/components/schemas/NodeIndex"}
        tails: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/TailProbability"}, description: The probabilities of exceeding. The 99.9th percentile is the tail 0.001.}
        method: {$ref: "#/components/schemas/MethodName"}
    DimensionRequest:
      type: object
      additionalProperties: false
      required: [model, solve_for, targets]
      properties:
        model: {$ref: "#/components/schemas/PartialModel"}
        solve_for: {type: string, maxLength: 200, description: "A JSON pointer into the model, such as `/servers` or `/traffic/0/count`."}
        targets: {type: array, minItems: 1, maxItems: 64, items: {$ref: "#/components/schemas/Target"}, description: The goals that must all be met.}
        range: {$ref: "#/components/schemas/Range"}
        method: {$ref: "#/components/schemas/MethodName"}
    JitterRequest:
      type: object
      additionalProperties: false
      required: [model]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        deviations:
          type: object
          description: Asks for the law of W(n) - W(0), by which the time from one cell to the nth after it differs from n periods.
          additionalProperties: false
          properties:
            order: {type: integer, minimum: 1, maximum: 1000000000, description: "The order n. Without it, the limit."}
            at: {type: array, minItems: 1, maxItems: 10000, items: {type: integer, minimum: -1000000000, maximum: 1000000000}, description: "Deviations in slots. Without it, a range fit to plot."}
        window:
          type: object
          description: Asks for the law of the number of cells in a window.
          additionalProperties: false
          required: [width]
          properties:
            width: {type: integer, minimum: 1, maximum: 1000000000, description: The window's length in whole slots.}
            start: {type: string, enum: [arbitrary, after_exit], default: arbitrary, description: Whether the window opens at any slot boundary or just after a cell's exit.}
            counts: {type: array, minItems: 1, maxItems: 10000, items: {type: integer, minimum: 0, maximum: 1000000000}, description: "Numbers of cells. Without it, a range fit to plot."}
        method: {$ref: "#/components/schemas/MethodName"}
    PolicerRequest:
      type: object
      additionalProperties: false
      required: [model, discard_probability]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        discard_probability: {type: number, format: double, minimum: 1.0e-300, maximum: 1, exclusiveMaximum: true, description: The largest share of packets that the policer may discard.}
        mechanism: {type: string, enum: [leaky_bucket, jumping_window, token_bucket], description: "By default the leaky bucket for a jitter model, and the token bucket for a link."}
        margin: {type: number, format: double, minimum: 0, maximum: 1000000, description: "Jitter models: by what fraction the policed rate exceeds the stream's. 0.1 is 10%."}
        method: {$ref: "#/components/schemas/MethodName"}
    SimulateRequest:
      type: object
      additionalProperties: false
      required: [model, quantity, at]
      properties:
        model: {$ref: "#/components/schemas/Model"}
        quantity: {$ref: "#/components/schemas/Quantity"}
        class: {$ref: "#/components/schemas/ClassIndex"}
        node: {$ref: "#/components/schemas/NodeIndex"}
        at: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Level"}, description: Where to estimate the tail.}
        seed: {type: integer, format: int64, minimum: 0, maximum: 9007199254740991, default: 1, description: The same seed gives the same answer on any number of cores.}
        samples: {type: integer, format: int64, minimum: 1, maximum: 1000000000, default: 1000000, description: How many packets or instants to observe.}
    SweepRequest:
      type: object
      additionalProperties: false
      required: [question, request, vary, values]
      properties:
        question: {type: string, enum: [summary, distribution, quantiles, dimension, jitter, policer, simulate], description: The question to ask at each value.}
        request: {type: object, additionalProperties: true, description: A request for that question. The field that varies may be left out.}
        vary: {type: string, maxLength: 200, description: "A JSON pointer into `request`, such as `/model/load`."}
        values: {type: array, minItems: 1, maxItems: 10000, items: {$ref: "#/components/schemas/SweepValue"}, description: The values to give that field.}
    SweepValue:
      description: Anything that the field takes, such as a number or a string with a unit.
    Target:
      type: object
      description: "One of {quantity, exceeds, probability}, {quantity, mean_at_most}, {measure, at_most} and {measure, at_least}."
      additionalProperties: false
      properties:
        quantity: {$ref: "#/components/schemas/Quantity"}
        class: {$ref: "#/components/schemas/ClassIndex"}
        node: {$ref: "#/components/schemas/NodeIndex"}
        exceeds: {allOf: [{$ref: "#/components/schemas/Level"}], description: The level that the quantity should seldom exceed.}
        probability: {type: number, format: double, minimum: 0, maximum: 1, description: The largest probability of exceeding it.}
        mean_at_most: {allOf: [{$ref: "#/components/schemas/Level"}], description: The largest mean of the quantity.}
        measure: {type: string, maxLength: 64, description: "A measure of the model, such as `loss_ratio`."}
        at_most: {type: number, format: double, minimum: 0, description: The largest value of the measure.}
        at_least: {type: number, format: double, minimum: 0, description: "The least value of the measure, such as a throughput."}
    Range:
      description: "The values to search, as [min, max] or {min, max}, in the field's units. Without it, all valid values."
      oneOf:
        - {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/components/schemas/Level"}}
        - type: object
          additionalProperties: false
          properties:
            min: {allOf: [{$ref: "#/components/schemas/Level"}], description: The least value to try.}
            max: {allOf: [{$ref: "#/components/schemas/Level"}], description: The greatest value to try.}
    Quantity:
      type: string
      enum: [system_content, queue_length, waiting_time, delay, workload, backlog]
      description: >-
        `system_content` counts packets, with those in service; `queue_length` those that wait. `waiting_time` is
        that of an accepted packet before its service, and `delay` adds the service. `workload` is the unfinished
        work at an arbitrary instant, and `backlog` is a link's workload in bytes.
    ClassIndex: {type: integer, minimum: 0, maximum: 1000000, description: "Narrows `waiting_time` or `delay` to one traffic class, counted from 0."}
    NodeIndex: {type: integer, minimum: 0, maximum: 1000000, description: "Narrows the quantity to one node of a network, counted from 0."}
    MethodName:
      type: string
      default: auto
      enum: [auto, exact, dominant_pole, multiple_pole, heavy_load, moment_quantile, moment_bounds, reich_lower_bound, benes_upper_bound, exponential_bound, norros]
      description: "`auto` is exact where that is affordable, and otherwise an estimate with bounds. The other names ask for a classical shortcut."
    TailProbability: {type: number, format: double, minimum: 1.0e-300, maximum: 1, description: A probability of exceeding.}
    Level:
      description: A bare number or, on a link or a path, a time or a size with its unit.
      oneOf: [{type: number, format: double}, {type: string, maxLength: 64}]
    Size:
      x-unit: size
      description: A number of bytes, or a string such as `1500B`, `1.5kB` or `64KiB`.
      oneOf: [{type: number, format: double, minimum: 0, maximum: 1.0e+15}, {type: string, maxLength: 64}]
    Rate:
      x-unit: rate
      description: A number of bit/s, or a string such as `5.12Mbit/s`, `10 Gbps` or `1MB/s`.
      oneOf: [{type: number, format: double, minimum: 0, maximum: 1.0e+18}, {type: string, maxLength: 64}]
    Duration:
      x-unit: time
      description: A number of seconds, or a string such as `12.5ms`, `120us` or `2min`.
      oneOf: [{type: number, format: double, minimum: 0, maximum: 1.0e+12}, {type: string, maxLength: 64}]
    Positive: {type: number, format: double, minimum: 1.0e-30, maximum: 1.0e+30, description: A number above 0.}
    NonNegative: {type: number, format: double, minimum: 0, maximum: 1.0e+30, description: A number that is 0 or more.}
    Probability: {type: number, format: double, minimum: 0, maximum: 1, description: A probability.}
    Count: {type: integer, minimum: 0, maximum: 100000000, default: 1, x-dimension: demand, description: How many independent copies there are.}
    Servers: {type: integer, minimum: 1, maximum: 100000000, default: 1, x-dimension: resource, description: How many servers there are.}
    Capacity: {type: integer, minimum: 1, maximum: 1000000000, x-dimension: storage, description: "The most packets in the system, with those in service. Without it there is no limit."}
    Probabilities: {type: array, minItems: 1, maxItems: 100000, items: {$ref: "#/components/schemas/Probability"}, description: Probabilities that add up to 1. Typed rounding is normalised.}
    ProbabilityMatrix: {type: array, minItems: 1, maxItems: 1000, items: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Probability"}}, description: "A square matrix of probabilities, row by row."}

    # Models
    Model:
      description: A queue and its traffic, told apart by `type`.
      oneOf:
        - $ref: "#/components/schemas/Link"
        - $ref: "#/components/schemas/Path"
        - $ref: "#/components/schemas/MD1"
        - $ref: "#/components/schemas/NDD1"
        - $ref: "#/components/schemas/FIFOJitter"
        - $ref: "#/components/schemas/BusJitter"
        - $ref: "#/components/schemas/MarkovJitter"
        - $ref: "#/components/schemas/MMC"
        - $ref: "#/components/schemas/ErlangB"
        - $ref: "#/components/schemas/Engset"
        - $ref: "#/components/schemas/MG1"
        - $ref: "#/components/schemas/OpenNetwork"
        - $ref: "#/components/schemas/ClosedNetwork"
        - $ref: "#/components/schemas/Window"
        - $ref: "#/components/schemas/InputQueuedSwitch"
        - $ref: "#/components/schemas/Fluid"
        - $ref: "#/components/schemas/FBM"
        - $ref: "#/components/schemas/Slotted"
      discriminator:
        propertyName: type
        mapping:
          link: "#/components/schemas/Link"
          path: "#/components/schemas/Path"
          md1: "#/components/schemas/MD1"
          ndd1: "#/components/schemas/NDD1"
          fifo_jitter: "#/components/schemas/FIFOJitter"
          bus_jitter: "#/components/schemas/BusJitter"
          markov_jitter: "#/components/schemas/MarkovJitter"
          mmc: "#/components/schemas/MMC"
          erlang_b: "#/components/schemas/ErlangB"
          engset: "#/components/schemas/Engset"
          mg1: "#/components/schemas/MG1"
          open_network: "#/components/schemas/OpenNetwork"
          closed_network: "#/components/schemas/ClosedNetwork"
          window: "#/components/schemas/Window"
          input_queued_switch: "#/components/schemas/InputQueuedSwitch"
          fluid: "#/components/schemas/Fluid"
          fbm: "#/components/schemas/FBM"
          slotted: "#/components/schemas/Slotted"
    PartialModel:
      type: object
      description: A Model, in which the field solved for may be left out.
      additionalProperties: true
    MD1:
      title: M/D/1
      description: Poisson arrivals and a constant service time.
      type: object
      additionalProperties: false
      required: [type, load]
      properties:
        type: {type: string, enum: [md1], description: The type of model.}
        load: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: "The arrival rate times the service time; below 1, unless there is a capacity."}
        service_time: {allOf: [{$ref: "#/components/schemas/Positive"}], default: 1, x-dimension: demand, description: The time to send one packet.}
        capacity: {$ref: "#/components/schemas/Capacity"}
      example: {type: md1, load: 0.8}
    NDD1:
      title: N*D/D/1
      description: Periodic sources with independent phases, and a constant service time.
      type: object
      additionalProperties: false
      required: [type, sources, period]
      properties:
        type: {type: string, enum: [ndd1], description: The type of model.}
        sources: {type: integer, minimum: 1, maximum: 100000000, x-dimension: demand, description: How many sources there are.}
        period: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: The time between two packets of one source.}
        service_time: {allOf: [{$ref: "#/components/schemas/Positive"}], default: 1, x-dimension: demand, description: The time to send one packet.}
        on_probability:
          description: The chance that a source is on, as one number or one for each source. Without it, all are on.
          x-dimension: demand
          oneOf:
            - $ref: "#/components/schemas/Probability"
            - {type: array, minItems: 1, maxItems: 100000, items: {allOf: [{$ref: "#/components/schemas/Probability"}], x-dimension: demand}}
      example: {type: ndd1, sources: 95, period: 100}
    FIFOJitter:
      title: Jitter in a FIFO multiplexer
      description: A periodic stream that shares a slotted first-come first-served queue with Poisson traffic.
      type: object
      additionalProperties: false
      required: [type, period, load]
      properties:
        type: {type: string, enum: [fifo_jitter], description: The type of model.}
        period: {type: integer, minimum: 1, maximum: 1000000, x-dimension: spacing, description: The slots between two cells of the stream.}
        load: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: "The whole load, with the stream's own 1/period."}
      example: {type: fifo_jitter, period: 15, load: 0.7}
    BusJitter:
      title: Jitter on a bus
      description: A periodic stream that takes the slots which others leave free.
      type: object
      additionalProperties: false
      required: [type, period, load]
      properties:
        type: {type: string, enum: [bus_jitter], description: The type of model.}
        period: {type: integer, minimum: 1, maximum: 1000000, x-dimension: spacing, description: The slots between two cells of the stream.}
        load: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: "The whole load, with the stream's own 1/period."}
      example: {type: bus_jitter, period: 15, load: 0.85}
    MarkovJitter:
      title: Jitter from a given chain
      description: A periodic stream whose successive delays form a Markov chain.
      type: object
      additionalProperties: false
      required: [type, period, transitions]
      properties:
        type: {type: string, enum: [markov_jitter], description: The type of model.}
        period: {type: integer, minimum: 1, maximum: 1000000, description: The slots between two cells of the stream.}
        transitions: {allOf: [{$ref: "#/components/schemas/ProbabilityMatrix"}], description: "Row j, column k is the chance that a cell waits k slots when the one before waited j."}
      example: {type: markov_jitter, period: 4, transitions: [[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.1, 0.3, 0.6]]}
    MMC:
      title: M/M/c
      description: Poisson arrivals and exponential service on several servers, with any capacity and population.
      type: object
      additionalProperties: false
      required: [type, arrival_rate, service_rate]
      properties:
        type: {type: string, enum: [mmc], description: The type of model.}
        arrival_rate: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: "Arrivals in a unit of time; with a population, those of each idle source."}
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: Services in a unit of time on one busy server.}
        servers: {$ref: "#/components/schemas/Servers"}
        capacity: {$ref: "#/components/schemas/Capacity"}
        population: {type: integer, minimum: 1, maximum: 1000000000, x-dimension: demand, description: "The number of sources, each with at most one packet. Without it there is no limit."}
      example: {type: mmc, arrival_rate: 10, service_rate: 1, servers: 14}
    ErlangB:
      title: Erlang B
      description: Poisson calls that are lost when all servers are busy.
      type: object
      additionalProperties: false
      required: [type, offered_load, servers]
      properties:
        type: {type: string, enum: [erlang_b], description: The type of model.}
        offered_load: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: The offered traffic in erlangs.}
        servers: {type: integer, minimum: 1, maximum: 100000000, x-dimension: resource, description: How many servers or trunks there are.}
      example: {type: erlang_b, offered_load: 10, servers: 14}
    Engset:
      title: Engset
      description: Calls from a finite number of sources, lost when all servers are busy.
      type: object
      additionalProperties: false
      required: [type, sources, servers, load_per_idle_source]
      properties:
        type: {type: string, enum: [engset], description: The type of model.}
        sources: {type: integer, minimum: 1, maximum: 1000000000, x-dimension: demand, description: How many sources there are.}
        servers: {type: integer, minimum: 1, maximum: 100000000, x-dimension: resource, description: How many servers or trunks there are.}
        load_per_idle_source: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: An idle source's call rate times the mean holding time.}
      example: {type: engset, sources: 540, servers: 80, load_per_idle_source: 0.111}
    MG1:
      title: M/G/1
      description: Poisson arrivals and any law of service on one server.
      type: object
      additionalProperties: false
      required: [type, arrival_rate, service]
      properties:
        type: {type: string, enum: [mg1], description: The type of model.}
        arrival_rate: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: Arrivals in a unit of time.}
        service: {$ref: "#/components/schemas/Service"}
        capacity: {$ref: "#/components/schemas/Capacity"}
      example: {type: mg1, arrival_rate: 0.2, service: {type: discrete, times: [1, 4, 12], probabilities: [0.6, 0.3, 0.1]}}
    Service:
      description: The law of a service time.
      oneOf:
        - $ref: "#/components/schemas/DeterministicService"
        - $ref: "#/components/schemas/ExponentialService"
        - $ref: "#/components/schemas/ErlangService"
        - $ref: "#/components/schemas/HyperexponentialService"
        - $ref: "#/components/schemas/DiscreteService"
        - $ref: "#/components/schemas/MomentsService"
      discriminator:
        propertyName: type
        mapping:
          deterministic: "#/components/schemas/DeterministicService"
          exponential: "#/components/schemas/ExponentialService"
          erlang: "#/components/schemas/ErlangService"
          hyperexponential: "#/components/schemas/HyperexponentialService"
          discrete: "#/components/schemas/DiscreteService"
          moments: "#/components/schemas/MomentsService"
    DeterministicService:
      description: A constant time.
      type: object
      additionalProperties: false
      required: [type, time]
      properties:
        type: {type: string, enum: [deterministic], description: The type of law.}
        time: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The service time.}
      example: {type: deterministic, time: 1}
    ExponentialService:
      description: An exponential time.
      type: object
      additionalProperties: false
      required: [type, mean]
      properties:
        type: {type: string, enum: [exponential], description: The type of law.}
        mean: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The mean service time.}
      example: {type: exponential, mean: 1}
    ErlangService:
      description: A sum of equal exponential stages.
      type: object
      additionalProperties: false
      required: [type, stages, mean]
      properties:
        type: {type: string, enum: [erlang], description: The type of law.}
        stages: {type: integer, minimum: 1, maximum: 1000000, x-dimension: resource, description: How many stages there are.}
        mean: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The mean of the whole service time.}
      example: {type: erlang, stages: 3, mean: 1}
    HyperexponentialService:
      description: One of several exponential times, picked at random.
      type: object
      additionalProperties: false
      required: [type, means, probabilities]
      properties:
        type: {type: string, enum: [hyperexponential], description: The type of law.}
        means: {type: array, minItems: 1, maxItems: 1000, items: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand}, description: The mean of each branch.}
        probabilities: {$ref: "#/components/schemas/Probabilities"}
      example: {type: hyperexponential, means: [0.5, 10], probabilities: [0.9, 0.1]}
    DiscreteService:
      description: One of several constant times, picked at random.
      type: object
      additionalProperties: false
      required: [type, times, probabilities]
      properties:
        type: {type: string, enum: [discrete], description: The type of law.}
        times: {type: array, minItems: 1, maxItems: 10000, items: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand}, description: The service times.}
        probabilities: {$ref: "#/components/schemas/Probabilities"}
      example: {type: discrete, times: [1, 4, 12], probabilities: [0.6, 0.3, 0.1]}
    MomentsService:
      description: A time known only by two moments. Only the means of the queue are then exact.
      type: object
      additionalProperties: false
      required: [type, mean, variance]
      properties:
        type: {type: string, enum: [moments], description: The type of law.}
        mean: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The mean service time.}
        variance: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: Its variance.}
      example: {type: moments, mean: 1, variance: 4}
    OpenNetwork:
      title: Open network
      description: A Jackson network of exponential queues, with Poisson arrivals from outside.
      type: object
      additionalProperties: false
      required: [type, nodes, routing]
      properties:
        type: {type: string, enum: [open_network], description: The type of model.}
        nodes: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/OpenNode"}, description: The queues.}
        routing: {allOf: [{$ref: "#/components/schemas/ProbabilityMatrix"}], description: "Row i, column j is the chance of going from node i to node j. The rest of a row leaves."}
      example:
        type: open_network
        nodes: [{service_rate: 5, arrival_rate: 2}, {service_rate: 3, arrival_rate: 0.5}, {service_rate: 4}]
        routing: [[0, 0.6, 0.3], [0.1, 0, 0.5], [0.2, 0, 0]]
    OpenNode:
      description: A queue of an open network.
      type: object
      additionalProperties: false
      required: [service_rate]
      properties:
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: Services in a unit of time on one busy server.}
        servers: {$ref: "#/components/schemas/Servers"}
        arrival_rate: {allOf: [{$ref: "#/components/schemas/NonNegative"}], default: 0, x-dimension: demand, description: Arrivals from outside in a unit of time.}
    ClosedNetwork:
      title: Closed network
      description: A fixed number of packets that circulate among exponential queues.
      type: object
      additionalProperties: false
      required: [type, population, nodes, routing]
      properties:
        type: {type: string, enum: [closed_network], description: The type of model.}
        population: {type: integer, minimum: 1, maximum: 100000000, x-dimension: demand, description: How many packets circulate.}
        nodes: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/ClosedNode"}, description: The queues.}
        routing: {allOf: [{$ref: "#/components/schemas/ProbabilityMatrix"}], description: "Row i, column j is the chance of going from node i to node j. Each row adds up to 1."}
      example:
        type: closed_network
        population: 12
        nodes: [{service_rate: 5}, {service_rate: 3}, {service_rate: 4}]
        routing: [[0, 0.7, 0.3], [1, 0, 0], [1, 0, 0]]
    ClosedNode:
      description: A queue of a closed network.
      type: object
      additionalProperties: false
      required: [service_rate]
      properties:
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: Services in a unit of time on one busy server.}
        servers: {$ref: "#/components/schemas/Servers"}
    Window:
      title: Sliding window
      description: Window flow control over equal exponential hops. An arrival that finds the window full is lost.
      type: object
      additionalProperties: false
      required: [type, hops, window, service_rate]
      properties:
        type: {type: string, enum: [window], description: The type of model.}
        hops: {type: integer, minimum: 1, maximum: 1000000, x-dimension: obstacle, description: How many queues the path has.}
        window: {type: integer, minimum: 1, maximum: 100000000, x-dimension: storage, description: The most packets on the path.}
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: Services in a unit of time at each hop.}
        arrival_rate: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: "Arrivals in a unit of time. Without it, the sender always has a packet."}
      example: {type: window, hops: 4, window: 7, service_rate: 10, arrival_rate: 8}
    InputQueuedSwitch:
      title: Input-queued switch
      description: Saturated FIFO inputs with uniform destinations, under head-of-line blocking.
      type: object
      additionalProperties: false
      required: [type, ports]
      properties:
        type: {type: string, enum: [input_queued_switch], description: The type of model.}
        ports: {type: integer, minimum: 1, maximum: 1000000000, x-dimension: obstacle, description: "The number of inputs, and of outputs."}
      example: {type: input_queued_switch, ports: 8}
    Fluid:
      title: Markov fluid
      description: Markov-modulated fluid sources that feed a buffer drained at a constant rate.
      type: object
      additionalProperties: false
      required: [type, service_rate, classes]
      properties:
        type: {type: string, enum: [fluid], description: The type of model.}
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: The fluid drained in a unit of time.}
        classes: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/FluidClass"}, description: The groups of equal sources.}
      example: {type: fluid, service_rate: 4.5, classes: [{count: 10, source: {type: on_off, peak_rate: 1, mean_on: 1, mean_off: 2.5}}]}
    FluidClass:
      description: Equal, independent fluid sources.
      type: object
      additionalProperties: false
      required: [source]
      properties:
        count: {$ref: "#/components/schemas/Count"}
        source: {$ref: "#/components/schemas/FluidSource"}
    FluidSource:
      description: One fluid source.
      oneOf:
        - $ref: "#/components/schemas/OnOffFluid"
        - $ref: "#/components/schemas/MarkovFluid"
      discriminator:
        propertyName: type
        mapping:
          on_off: "#/components/schemas/OnOffFluid"
          markov: "#/components/schemas/MarkovFluid"
    OnOffFluid:
      description: A source that is on and off for exponential times.
      type: object
      additionalProperties: false
      required: [type, peak_rate, mean_on, mean_off]
      properties:
        type: {type: string, enum: [on_off], description: The type of source.}
        peak_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The rate while it is on.}
        mean_on: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The mean time on.}
        mean_off: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: The mean time off.}
      example: {type: on_off, peak_rate: 1, mean_on: 1, mean_off: 2.5}
    MarkovFluid:
      description: A source whose rate follows a Markov chain, with Brownian noise if it has variances.
      type: object
      additionalProperties: false
      required: [type, generator, rates]
      properties:
        type: {type: string, enum: [markov], description: The type of source.}
        generator:
          description: Row i, column j is the rate from state i to state j. Each row adds up to 0.
          type: array
          minItems: 1
          maxItems: 1000
          items: {type: array, minItems: 1, maxItems: 1000, items: {type: number, format: double, minimum: -1.0e+30, maximum: 1.0e+30}}
        rates: {type: array, minItems: 1, maxItems: 1000, items: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand}, description: The rate of fluid in each state.}
        variances: {type: array, minItems: 1, maxItems: 1000, items: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand}, description: The variance in a unit of time in each state.}
      example: {type: markov, generator: [[-1, 1], [2, -2]], rates: [0, 1]}
    FBM:
      title: Fractional Brownian traffic
      description: Self-similar Gaussian traffic, whose amount up to time t has mean m t and variance a m t^(2H).
      type: object
      additionalProperties: false
      required: [type, service_rate, mean_rate, variance_coefficient, hurst]
      properties:
        type: {type: string, enum: [fbm], description: The type of model.}
        service_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: resource, description: The fluid drained in a unit of time.}
        mean_rate: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The mean rate m.}
        variance_coefficient: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: The coefficient a.}
        hurst: {$ref: "#/components/schemas/Hurst"}
      example: {type: fbm, service_rate: 10, mean_rate: 6, variance_coefficient: 2, hurst: 0.8}
    Hurst: {type: number, format: double, minimum: 0, exclusiveMinimum: true, maximum: 1, exclusiveMaximum: true, description: "The Hurst parameter H: 0.5 for traffic without memory, and nearer 1 the longer its memory is."}
    Slotted:
      title: Slotted queue
      description: A discrete-time buffer with several servers and correlated traffic of several classes.
      type: object
      additionalProperties: false
      required: [type, classes]
      properties:
        type: {type: string, enum: [slotted], description: The type of model.}
        servers: {$ref: "#/components/schemas/Servers"}
        buffer: {$ref: "#/components/schemas/Capacity"}
        ordering: {type: string, enum: [arbitrary, by_class], default: arbitrary, description: "The order of one slot's arrivals: at random, or by class as listed. It is not a priority."}
        classes: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/SlottedClass"}, description: The groups of equal sources.}
      example: {type: slotted, classes: [{count: 16, source: {type: on_off, mean_on: 10, mean_off: 30, probability: 0.2}}]}
    SlottedClass:
      description: Equal, independent slotted sources.
      type: object
      additionalProperties: false
      required: [source]
      properties:
        count: {$ref: "#/components/schemas/Count"}
        source: {$ref: "#/components/schemas/SlottedSource"}
        service: {allOf: [{$ref: "#/components/schemas/Probabilities"}], description: "The chance that a packet takes 1, 2, 3... slots to send; one server only. Without it, one slot."}
    SlottedSource:
      description: What one source sends in each slot.
      oneOf:
        - $ref: "#/components/schemas/BernoulliSource"
        - $ref: "#/components/schemas/PoissonSource"
        - $ref: "#/components/schemas/ClumpedSource"
        - $ref: "#/components/schemas/PMFSource"
        - $ref: "#/components/schemas/OnOffSource"
        - $ref: "#/components/schemas/BurstySource"
        - $ref: "#/components/schemas/MarkovSource"
        - $ref: "#/components/schemas/DBMAPSource"
      discriminator:
        propertyName: type
        mapping:
          bernoulli: "#/components/schemas/BernoulliSource"
          poisson: "#/components/schemas/PoissonSource"
          clumped: "#/components/schemas/ClumpedSource"
          pmf: "#/components/schemas/PMFSource"
          on_off: "#/components/schemas/OnOffSource"
          bursty: "#/components/schemas/BurstySource"
          markov: "#/components/schemas/MarkovSource"
          dbmap: "#/components/schemas/DBMAPSource"
    IndependentSource:
      description: A source whose slots are independent.
      oneOf:
        - $ref: "#/components/schemas/BernoulliSource"
        - $ref: "#/components/schemas/PoissonSource"
        - $ref: "#/components/schemas/ClumpedSource"
        - $ref: "#/components/schemas/PMFSource"
      discriminator:
        propertyName: type
        mapping:
          bernoulli: "#/components/schemas/BernoulliSource"
          poisson: "#/components/schemas/PoissonSource"
          clumped: "#/components/schemas/ClumpedSource"
          pmf: "#/components/schemas/PMFSource"
    BernoulliSource:
      description: One packet or none in each slot.
      type: object
      additionalProperties: false
      required: [type, probability]
      properties:
        type: {type: string, enum: [bernoulli], description: The type of source.}
        probability: {allOf: [{$ref: "#/components/schemas/Probability"}], x-dimension: demand, description: The chance of a packet in a slot.}
      example: {type: bernoulli, probability: 0.05}
    PoissonSource:
      description: A Poisson number of packets in each slot.
      type: object
      additionalProperties: false
      required: [type, mean]
      properties:
        type: {type: string, enum: [poisson], description: The type of source.}
        mean: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: The mean packets in a slot.}
      example: {type: poisson, mean: 0.05}
    ClumpedSource:
      description: A mixture of two Poisson laws, with more variance than one.
      type: object
      additionalProperties: false
      required: [type, mean, clump_factor]
      properties:
        type: {type: string, enum: [clumped], description: The type of source.}
        mean: {allOf: [{$ref: "#/components/schemas/NonNegative"}], x-dimension: demand, description: The mean packets in a slot.}
        clump_factor: {type: number, format: double, minimum: 1, maximum: 1000000, x-dimension: demand, description: The variance over the mean.}
      example: {type: clumped, mean: 0.05, clump_factor: 3}
    PMFSource:
      description: Any law of the packets in a slot.
      type: object
      additionalProperties: false
      required: [type, probabilities]
      properties:
        type: {type: string, enum: [pmf], description: The type of source.}
        probabilities: {allOf: [{$ref: "#/components/schemas/Probabilities"}], description: "The chance of 0, 1, 2... packets in a slot."}
      example: {type: pmf, probabilities: [0.97, 0.02, 0.01]}
    OnOffSource:
      description: A source that is on and off for geometric numbers of slots.
      type: object
      additionalProperties: false
      required: [type, mean_on, mean_off, probability]
      properties:
        type: {type: string, enum: [on_off], description: The type of source.}
        mean_on: {type: number, format: double, minimum: 1, maximum: 1.0e+15, x-dimension: demand, description: The mean slots on.}
        mean_off: {type: number, format: double, minimum: 1, maximum: 1.0e+15, x-dimension: resource, description: The mean slots off.}
        probability: {allOf: [{$ref: "#/components/schemas/Probability"}], x-dimension: demand, description: The chance of a packet in an on slot.}
      example: {type: on_off, mean_on: 10, mean_off: 30, probability: 0.2}
    BurstySource:
      description: The on/off source that has the given burst and skew factors.
      type: object
      additionalProperties: false
      required: [type, mean, burst_factor]
      properties:
        type: {type: string, enum: [bursty], description: The type of source.}
        mean: {allOf: [{$ref: "#/components/schemas/Probability"}], x-dimension: demand, description: The mean packets in a slot.}
        burst_factor: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: "The long-run variance of the packet count, over that of independent slots."}
        skew_factor: {type: number, format: double, minimum: -1.0e+30, maximum: 1.0e+30, description: "The same ratio for the third central moment. Without it, the burst factor."}
      example: {type: bursty, mean: 0.01, burst_factor: 20}
    MarkovSource:
      description: A source whose law of packets follows a Markov chain.
      type: object
      additionalProperties: false
      required: [type, transitions, states]
      properties:
        type: {type: string, enum: [markov], description: The type of source.}
        transitions: {allOf: [{$ref: "#/components/schemas/ProbabilityMatrix"}], description: "Row i, column j is the chance of going from state i to state j in a slot."}
        states: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/IndependentSource"}, description: What is sent in a slot that enters each state.}
      example: {type: markov, transitions: [[0.9, 0.1], [0.02, 0.98]], states: [{type: poisson, mean: 0.2}, {type: bernoulli, probability: 0.01}]}
    DBMAPSource:
      description: A discrete-time batch Markovian arrival process.
      type: object
      additionalProperties: false
      required: [type, matrices]
      properties:
        type: {type: string, enum: [dbmap], description: The type of source.}
        matrices: {type: array, minItems: 1, maxItems: 10000, items: {$ref: "#/components/schemas/ProbabilityMatrix"}, description: "D0, D1...: row i, column j of Dk is the chance of k packets and a step from i to j."}
      example: {type: dbmap, matrices: [[[0.95, 0.01], [0.2, 0.5]], [[0.03, 0.01], [0.1, 0.2]]]}
    Link:
      title: Link
      description: A first-come first-served link and its traffic, in a planner's units.
      type: object
      additionalProperties: false
      required: [type, rate, traffic]
      properties:
        type: {type: string, enum: [link], description: The type of model.}
        rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: resource, example: 100Mbit/s, description: "The link's rate; for a policer, the token rate."}
        buffer: {allOf: [{$ref: "#/components/schemas/Size"}], x-dimension: storage, x-whole: true, example: 16kB, description: "The most unfinished work, the arriving packet included. Without it there is no limit."}
        traffic: {type: array, minItems: 1, maxItems: 64, items: {$ref: "#/components/schemas/Traffic"}, description: The traffic classes.}
        framing: {allOf: [{$ref: "#/components/schemas/Size"}], default: 0, x-dimension: demand, description: The bytes that the wire adds to each packet.}
        propagation: {allOf: [{$ref: "#/components/schemas/Duration"}], default: 0, x-dimension: demand, description: The time that a packet takes to cross the link once sent.}
      example: {type: link, rate: 1Gbit/s, traffic: [{type: poisson, rate: 800Mbit/s, packet_size: imix}]}
    Traffic:
      description: One class of traffic on a link.
      oneOf:
        - $ref: "#/components/schemas/PoissonTraffic"
        - $ref: "#/components/schemas/ConstantTraffic"
        - $ref: "#/components/schemas/OnOffTraffic"
        - $ref: "#/components/schemas/VoiceTraffic"
        - $ref: "#/components/schemas/SelfSimilarTraffic"
      discriminator:
        propertyName: type
        mapping:
          poisson: "#/components/schemas/PoissonTraffic"
          constant: "#/components/schemas/ConstantTraffic"
          on_off: "#/components/schemas/OnOffTraffic"
          voice: "#/components/schemas/VoiceTraffic"
          self_similar: "#/components/schemas/SelfSimilarTraffic"
    ConstantTraffic:
      title: Constant-rate flows
      description: Flows that each send equal packets at equal intervals, with independent phases.
      type: object
      additionalProperties: false
      required: [type, rate, packet_size]
      properties:
        type: {type: string, enum: [constant], description: The type of traffic.}
        count: {$ref: "#/components/schemas/Count"}
        rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: demand, example: 1Mbit/s, description: The rate of one flow.}
        packet_size: {allOf: [{$ref: "#/components/schemas/Size"}], x-dimension: demand, x-whole: true, example: 1500B, description: The size of a packet.}
      example: {type: constant, count: 20, rate: 1Mbit/s, packet_size: 1500B}
    PoissonTraffic:
      title: Poisson traffic
      description: Packets that arrive at random, as the sum of many small flows does.
      type: object
      additionalProperties: false
      required: [type, rate, packet_size]
      properties:
        type: {type: string, enum: [poisson], description: The type of traffic.}
        count: {$ref: "#/components/schemas/Count"}
        rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: demand, example: 10Mbit/s, description: The mean rate of one copy.}
        packet_size: {allOf: [{$ref: "#/components/schemas/SizeMix"}], x-dimension: demand, x-whole: true, example: 1500B, description: "One size, `imix` (64, 576 and 1500 bytes as 7 : 4 : 1), or a list of sizes with weights."}
      example: {type: poisson, rate: 10Mbit/s, packet_size: imix}
    SizeMix:
      x-unit: size
      description: A law of packet sizes.
      x-names: [imix]
      oneOf:
        - {type: number, format: double, minimum: 0, exclusiveMinimum: true, maximum: 1.0e+15}
        - {type: string, maxLength: 64}
        - {type: array, minItems: 1, maxItems: 2000, items: {$ref: "#/components/schemas/WeightedSize"}}
    WeightedSize:
      description: A packet size and its share of the packets.
      type: object
      additionalProperties: false
      required: [size, weight]
      properties:
        size: {allOf: [{$ref: "#/components/schemas/Size"}], description: The size of a packet.}
        weight: {allOf: [{$ref: "#/components/schemas/NonNegative"}], description: Its share of the packets. Weights need not add up to 1.}
    OnOffTraffic:
      title: On/off sources
      description: Sources that send at a peak rate while on, and are on and off for exponential times.
      type: object
      additionalProperties: false
      required: [type, peak_rate, mean_on, mean_off, packet_size]
      properties:
        type: {type: string, enum: [on_off], description: The type of traffic.}
        count: {$ref: "#/components/schemas/Count"}
        peak_rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: demand, example: 2Mbit/s, description: The rate of one source while it is on.}
        mean_on: {allOf: [{$ref: "#/components/schemas/Duration"}], x-dimension: demand, example: 50ms, description: The mean time on.}
        mean_off: {allOf: [{$ref: "#/components/schemas/Duration"}], x-dimension: resource, example: 200ms, description: The mean time off.}
        packet_size: {allOf: [{$ref: "#/components/schemas/Size"}], description: The size of a packet.}
      example: {type: on_off, count: 20, peak_rate: 2Mbit/s, mean_on: 50ms, mean_off: 200ms, packet_size: 1500B}
    VoiceTraffic:
      title: Phones
      description: Phones that are in a call for part of the time, with or without silence suppression.
      type: object
      additionalProperties: false
      required: [type, codec_rate, payload, overhead, activity, call_duration]
      properties:
        type: {type: string, enum: [voice], description: The type of traffic.}
        count: {$ref: "#/components/schemas/Count"}
        codec_rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: demand, example: 64kbit/s, description: The rate of the codec.}
        payload: {allOf: [{$ref: "#/components/schemas/Size"}], description: The voice bytes in a packet.}
        overhead: {allOf: [{$ref: "#/components/schemas/Size"}], description: The header bytes in a packet.}
        activity: {allOf: [{$ref: "#/components/schemas/Probability"}], x-dimension: demand, example: 0.1, description: The fraction of time that a phone is in a call.}
        call_duration: {allOf: [{$ref: "#/components/schemas/Duration"}], x-dimension: demand, example: 120s, description: The mean length of a call.}
        talk: {allOf: [{$ref: "#/components/schemas/Duration"}], example: 1s, description: "For silence suppression, the mean length of a talk spurt."}
        silence: {allOf: [{$ref: "#/components/schemas/Duration"}], example: 1.5s, description: "For silence suppression, the mean length of a silence."}
        arrivals: {type: string, enum: [bernoulli, periodic], default: bernoulli, description: "Whether a talking phone sends at random, which errs on the safe side, or at equal intervals."}
      example: {type: voice, count: 100, codec_rate: 64kbit/s, payload: 160B, overhead: 40B, activity: 0.1, call_duration: 120s}
    SelfSimilarTraffic:
      title: Self-similar traffic
      description: Fractional Brownian traffic, whose amount up to time t has mean m t and variance a m t^(2H).
      type: object
      additionalProperties: false
      required: [type, rate, variance_coefficient, hurst]
      properties:
        type: {type: string, enum: [self_similar], description: The type of traffic.}
        count: {$ref: "#/components/schemas/Count"}
        rate: {allOf: [{$ref: "#/components/schemas/Rate"}], x-dimension: demand, example: 10Mbit/s, description: The mean rate m of one copy.}
        variance_coefficient: {allOf: [{$ref: "#/components/schemas/Positive"}], x-dimension: demand, description: "The coefficient a, with the amount in bits and t in seconds."}
        hurst: {$ref: "#/components/schemas/Hurst"}
      example: {type: self_similar, rate: 10Mbit/s, variance_coefficient: 50000, hurst: 0.8}
    Path:
      title: Path
      description: Links in a row. Their waits are taken as independent, and added.
      type: object
      additionalProperties: false
      required: [type, hops]
      properties:
        type: {type: string, enum: [path], description: The type of model.}
        hops: {type: array, minItems: 1, maxItems: 64, items: {$ref: "#/components/schemas/Link"}, description: "The links, each with all the traffic that it carries."}
      example:
        type: path
        hops:
          - {type: link, rate: 100Mbit/s, propagation: 2ms, traffic: [{type: poisson, rate: 80Mbit/s, packet_size: 1000B}]}
          - {type: link, rate: 1Gbit/s, traffic: [{type: poisson, rate: 700Mbit/s, packet_size: imix}]}

    # Answers
    Method:
      description: How an answer was computed, and how far it can be trusted.
      type: object
      required: [name, kind]
      properties:
        name: {type: string, description: The algorithm or the shortcut.}
        kind: {type: string, enum: [exact, upper_bound, lower_bound, approximation, simulation], description: How the answer relates to the model's true value.}
        relative_error: {type: number, format: double, description: "For an exact answer, an estimate that the true error does not exceed."}
        accurate_down_to: {type: number, format: double, description: The smallest probability for which that error holds.}
        assumptions: {type: array, items: {type: string}, description: "How the model stands for the world, and what was changed in the input."}
    Unit: {type: string, description: "What x counts: `packets`, `slots`, `s`, `B`, or the caller's own unit of `time` or of `fluid`."}
    ResolvedModel: {type: object, additionalProperties: true, description: "For a link, the Model that stood for it, where one did."}
    SummaryAnswer:
      type: object
      required: [quantities, measures, method]
      properties:
        load: {type: number, format: double, description: "The offered work for each server; in a network, at the busiest node."}
        quantities: {$ref: "#/components/schemas/QuantitySummaries"}
        measures: {type: object, additionalProperties: {type: number, format: double}, description: "The model's named figures. A bracketed one comes with NAME_lower and NAME_upper."}
        classes:
          description: The wait and the delay of each class, where there are from 2 to 16.
          type: array
          items: {type: object, required: [quantities], properties: {quantities: {$ref: "#/components/schemas/QuantitySummaries"}}}
        nodes:
          description: The nodes of a network.
          type: array
          items:
            type: object
            required: [load, throughput, mean_system_content]
            properties:
              load: {type: number, format: double, description: The share of time that each server is busy.}
              throughput: {type: number, format: double, description: The packets served in a unit of time.}
              mean_system_content: {type: number, format: double, description: The mean packets at the node.}
        method: {$ref: "#/components/schemas/Method"}
        resolved_model: {$ref: "#/components/schemas/ResolvedModel"}
    QuantitySummaries:
      description: The moments of each quantity, by its name.
      type: object
      additionalProperties: {$ref: "#/components/schemas/QuantitySummary"}
    QuantitySummary:
      type: object
      required: [unit]
      properties:
        unit: {$ref: "#/components/schemas/Unit"}
        mean: {type: number, format: double, description: The mean.}
        variance: {type: number, format: double, description: The variance.}
        lower: {$ref: "#/components/schemas/MomentBound"}
        upper: {$ref: "#/components/schemas/MomentBound"}
    MomentBound:
      description: A bound on the moments, where they are bracketed.
      type: object
      properties:
        mean: {type: number, format: double, description: The bound on the mean.}
        variance: {type: number, format: double, description: The bound on the variance.}
    DistributionAnswer:
      type: object
      required: [unit, points, method]
      properties:
        unit: {$ref: "#/components/schemas/Unit"}
        points: {type: array, items: {$ref: "#/components/schemas/Point"}, description: One point for each x.}
        confidence: {type: number, format: double, description: "For a simulation, the level of each point's interval."}
        method: {$ref: "#/components/schemas/Method"}
        resolved_model: {$ref: "#/components/schemas/ResolvedModel"}
    Point:
      type: object
      required: [x, tail]
      properties:
        x: {type: number, format: double, description: The level.}
        tail: {type: number, format: double, minimum: 0, maximum: 1, description: P(X > x).}
        pmf: {type: number, format: double, minimum: 0, description: "P(X = x), for a whole-numbered quantity."}
        lower: {type: number, format: double, minimum: 0, maximum: 1, description: "A bound that the tail is not below; for a simulation, the low end of its confidence interval."}
        upper: {type: number, format: double, minimum: 0, maximum: 1, description: "A bound that the tail is not above; for a simulation, the high end of its confidence interval."}
        importance_sampling: {type: boolean, description: "For a simulation, true where the estimate was made under a change of measure."}
    QuantilesAnswer:
      type: object
      required: [unit, quantiles, method]
      properties:
        unit: {$ref: "#/components/schemas/Unit"}
        quantiles: {type: array, items: {$ref: "#/components/schemas/Quantile"}, description: One quantile for each tail.}
        method: {$ref: "#/components/schemas/Method"}
        resolved_model: {$ref: "#/components/schemas/ResolvedModel"}
    Quantile:
      type: object
      required: [tail, x]
      properties:
        tail: {type: number, format: double, description: The probability of exceeding.}
        x: {type: number, format: double, minimum: 0, description: The least level that is exceeded with no more than that probability.}
        lower: {type: number, format: double, description: "Where the tail is bracketed, the quantile of its lower bound."}
        upper: {type: number, format: double, description: "Where the tail is bracketed, the quantile of its upper bound, if that has one."}
    DimensionAnswer:
      type: object
      required: [value, achieved, model, method]
      properties:
        value: {type: number, format: double, description: "The least resource, or the most demand, that meets all targets."}
        unit: {type: string, description: "For a field of a link: `B`, `bit/s` or `s`."}
        safe_value: {type: number, format: double, description: "Where the answer is bracketed, the value that meets them by the upper bound."}
        achieved: {$ref: "#/components/schemas/Achieved"}
        next:
          description: For a whole number, the neighbour that fails.
          type: object
          required: [value, achieved]
          properties:
            value: {type: number, format: double, description: The neighbour.}
            achieved: {$ref: "#/components/schemas/Achieved"}
            unstable: {type: boolean, description: True where the neighbour overloads the queue.}
        model: {type: object, additionalProperties: true, description: "The Model with the value filled in, in bare numbers."}
        method: {$ref: "#/components/schemas/Method"}
        resolved_model: {$ref: "#/components/schemas/ResolvedModel"}
    Achieved: {type: array, items: {type: number, format: double, nullable: true}, description: "Each target's probability, mean or measure; null for an infinite one."}
    JitterAnswer:
      type: object
      required: [scv, method]
      properties:
        scv: {type: number, format: double, description: The squared coefficient of variation of the time between two exits.}
        deviations:
          description: The law of the deviation.
          type: array
          items:
            type: object
            required: [k, probability]
            properties:
              k: {type: integer, description: The deviation in slots.}
              probability: {$ref: "#/components/schemas/Probability"}
        window:
          description: The law of the cells in the window.
          type: array
          items:
            type: object
            required: [count, probability]
            properties:
              count: {type: integer, description: The number of cells.}
              probability: {$ref: "#/components/schemas/Probability"}
        method: {$ref: "#/components/schemas/Method"}
    PolicerAnswer:
      type: object
      required: [mechanism, discard_probability, method]
      properties:
        mechanism: {type: string, enum: [leaky_bucket, jumping_window, token_bucket], description: The mechanism that the settings are for.}
        discard_probability: {type: number, format: double, description: "The share of packets discarded; for a jumping window, the chance that a window overflows."}
        lower: {type: number, format: double, description: "Where that figure is bracketed, its lower bound."}
        upper: {type: number, format: double, description: "Where that figure is bracketed, its upper bound."}
        bucket: {type: integer, description: "Leaky bucket: the least whole capacity M."}
        safe_bucket: {type: integer, description: "Leaky bucket, where bracketed: the capacity by the upper bound."}
        estimate: {type: number, format: double, description: "Leaky bucket: the capacity by the closed form, not rounded."}
        leak_interval: {type: number, format: double, description: "Leaky bucket: the GCRA's increment T, in slots."}
        tolerance: {type: number, format: double, description: "Leaky bucket: the cell delay variation tolerance (M - 1) T, in slots."}
        window: {type: integer, description: "Jumping window: its length N, in periods."}
        excess: {type: integer, description: "Jumping window: the cells V that it allows beyond N."}
        burst: {type: integer, format: int64, description: "Token bucket: the least whole bytes."}
        safe_burst: {type: integer, format: int64, description: "Token bucket, where bracketed: the bytes by the upper bound."}
        burst_time: {type: number, format: double, description: "Token bucket: the seconds that the token rate takes to fill it."}
        config: {$ref: "#/components/schemas/RouterConfig"}
        method: {$ref: "#/components/schemas/Method"}
        resolved_model: {$ref: "#/components/schemas/ResolvedModel"}
    RouterConfig:
      description: The token bucket as each platform takes it.
      type: object
      required: [tc, cisco, juniper, rfc2697]
      properties:
        tc: {$ref: "#/components/schemas/PlatformConfig"}
        cisco: {$ref: "#/components/schemas/PlatformConfig"}
        juniper: {$ref: "#/components/schemas/PlatformConfig"}
        rfc2697:
          description: The parameters of the single-rate three-colour marker.
          type: object
          required: [cir, cbs, ebs]
          properties:
            cir: {type: number, format: double, description: The committed rate in bytes a second.}
            cbs: {type: integer, format: int64, description: The committed burst in bytes.}
            ebs: {type: integer, format: int64, description: The excess burst in bytes.}
            notes: {type: array, items: {type: string}, description: Why a figure differs from the least.}
    PlatformConfig:
      description: Configuration for one platform.
      type: object
      required: [lines, burst]
      properties:
        lines: {type: array, items: {type: string}, description: Lines to paste; none where the platform cannot hold the bucket.}
        burst: {type: integer, format: int64, description: The bytes that the lines set.}
        notes: {type: array, items: {type: string}, description: "Why the burst was raised, and what to check."}
    SweepAnswer:
      type: object
      required: [results]
      properties:
        results: {type: array, items: {$ref: "#/components/schemas/SweepResult"}, description: "One result for each value, in order."}
    SweepResult:
      type: object
      required: [value]
      properties:
        value: {$ref: "#/components/schemas/SweepValue"}
        answer: {type: object, additionalProperties: true, description: The question's answer at this value.}
        error: {$ref: "#/components/schemas/Problem"}
    TraceAnswer:
      type: object
      required: [format, packets, bytes, duration, packet_size, rates, method]
      properties:
        format: {type: string, enum: [pcap, pcapng, text], description: What the file was.}
        packets: {type: integer, format: int64, description: How many packets it holds.}
        bytes: {type: integer, format: int64, description: The sum of their original lengths.}
        duration: {type: number, format: double, description: The seconds from the first packet to the last.}
        mean_rate: {type: number, format: double, description: The mean rate in bit/s.}
        packet_size:
          description: The sizes of the packets, in bytes.
          type: object
          required: [min, mean, max]
          properties:
            min: {type: integer, format: int64, description: The smallest.}
            mean: {type: number, format: double, description: The mean.}
            max: {type: integer, format: int64, description: The largest.}
        hurst: {type: number, format: double, description: An estimate of the Hurst parameter.}
        dispersion:
          description: The burstiness on each time scale.
          type: array
          items:
            type: object
            required: [interval, index, byte_index]
            properties:
              interval: {type: number, format: double, description: The seconds in a window.}
              index: {type: number, format: double, description: The variance of the packets in a window over their mean; 1 for Poisson traffic.}
              byte_index: {type: number, format: double, description: "The variance of the bytes in a window, over that of Poisson traffic with the same sizes."}
        rates: {type: array, items: {$ref: "#/components/schemas/Replay"}, description: An exact replay at each rate.}
        fits: {type: array, items: {$ref: "#/components/schemas/Fit"}, description: Traffic models fitted to the trace.}
        method: {$ref: "#/components/schemas/Method"}
        warnings: {type: array, items: {type: string}, description: "What was skipped, reordered or assumed in reading the file."}
    Replay:
      type: object
      required: [rate, max_backlog, mean_waiting_time, max_waiting_time, waiting_time]
      properties:
        rate: {type: number, format: double, description: The link rate in bit/s.}
        load: {type: number, format: double, description: The mean rate over the link rate.}
        max_backlog: {type: number, format: double, description: "The most bytes held, the arriving packet included; so, the least token bucket that drops nothing."}
        mean_waiting_time: {type: number, format: double, description: The mean wait in seconds.}
        max_waiting_time: {type: number, format: double, description: The longest wait in seconds.}
        waiting_time: {type: array, items: {$ref: "#/components/schemas/Quantile"}, description: "Quantiles of the wait in seconds, as far as the number of packets allows."}
    Fit:
      type: object
      required: [name, traffic, verdict, summary]
      properties:
        name: {type: string, description: The kind of traffic fitted.}
        traffic: {type: array, items: {$ref: "#/components/schemas/Traffic"}, description: Ready to be the `traffic` of a link.}
        comparisons:
          description: What the fit predicts, beside what the replay showed.
          type: array
          items:
            type: object
            required: [rate, tail, predicted, replayed]
            properties:
              rate: {type: number, format: double, description: The link rate in bit/s.}
              tail: {type: number, format: double, description: The probability of exceeding.}
              predicted: {type: number, format: double, description: The fit's quantile of the wait in seconds.}
              replayed: {type: number, format: double, description: The replay's quantile of the wait in seconds.}
        verdict: {type: string, enum: [close, optimistic, pessimistic, untested], description: "Whether the predictions are within a factor of two, too short or too long."}
        summary: {type: string, description: The verdict as a sentence.}
    ModelList:
      type: object
      required: [models]
      properties:
        models:
          description: The types of model.
          type: array
          items:
            type: object
            required: [type, title, description, questions, quantities, measures, shortcuts, physical_units, example]
            properties:
              type: {type: string, description: The `type` of a request's model.}
              title: {type: string, description: Its usual name.}
              description: {type: string, description: What it stands for.}
              questions: {type: array, items: {type: string}, description: The questions that have a meaning on it.}
              quantities: {type: array, items: {$ref: "#/components/schemas/Quantity"}, description: The quantities that it may have.}
              measures: {type: array, items: {type: string}, description: The measures that it may have.}
              shortcuts: {type: array, items: {type: string}, description: The methods that it has beside `auto` and `exact`.}
              physical_units: {type: boolean, description: Whether it counts in seconds and bytes.}
              example: {type: object, additionalProperties: true, description: A model of this type.}
    Status:
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [ok], description: Always `ok`.}
    Problem:
      description: An RFC 9457 problem document.
      type: object
      required: [type, title, status, code, detail]
      properties:
        type: {type: string, description: Always `about:blank`; `code` tells problems apart.}
        title: {type: string, description: The name of the HTTP status.}
        status: {type: integer, description: The HTTP status.}
        code: {type: string, enum: [malformed_body, invalid_request, unstable, unsupported, infeasible, too_large, overloaded, deadline, unauthorized, not_found, method_not_allowed, internal], description: The kind of problem.}
        detail: {type: string, description: "What was wrong, and what would be right."}
        errors:
          description: The fields at fault.
          type: array
          items:
            type: object
            required: [pointer, detail]
            properties:
              pointer: {type: string, description: An RFC 6901 pointer from the body's root.}
              detail: {type: string, description: "What was wrong with that field, and what would be right."}
