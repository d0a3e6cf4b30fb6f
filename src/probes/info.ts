/** A probe, as `listProbes` describes it. */
export type ProbeInfo = {
  /** The name that selects it, such as `blockSync`. */
  name: string
  /** Health probes decide whether a run is `healthy`. Research probes find limits and timings. */
  group: 'health' | 'research'
  /** What it finds out, in one line. */
  description: string
  /**
   * The load that it puts on an endpoint, if any. A load needs `authorized` unless the endpoint is
   * on loopback, and a sustained load is always refused on a known public endpoint.
   */
  load?: 'burst' | 'sustained'
}
