/// The reaction networks of Wilkinson (2006), as the thesis §6.3 and Boukouvalas et al. 2014 §6.1 set them up.
module internal Stokrig.Core.Biochemical

/// Names the rates k1, k2 and so on.
let private numbered (reactions: (string * float) list) : Reaction list =
    reactions
    |> List.mapi (fun i (equation, rate) -> { RateName = $"k{i + 1}"; Equation = equation; RateConstant = rate })

/// The free protein at time 10.
let private dimerisation: Simulator =
    let rates = Space.create [ Input.continuous "k1" 0.0005 0.03; Input.continuous "k2" 0.0005 0.5 ]

    let network = ReactionNetwork.create [ "P", 301L; "P2", 0L ] (numbered [ "2 P -> P2", 1.66e-3; "P2 -> 2 P", 0.2 ])

    { ReactionNetwork.simulator rates "P" 10.0 network with Name = "dimerisation" }

/// The genes that their own protein's dimer represses at time 18.
let private autoregulation: Simulator =
    let rates = Space.create [ Input.continuous "k6" 0.0 7.0; Input.continuous "k7" 0.05 0.4 ]

    let network =
        [ "g + P2 -> gP2", 1.0
          "gP2 -> g + P2", 10.0
          "g -> g + r", 0.01
          "r -> r + P", 10.0
          "2 P -> P2", 1.0
          "P2 -> 2 P", 1.0
          "r -> 0", 0.1
          "P -> 0", 0.01 ]
        |> numbered
        |> ReactionNetwork.create [ "gP2", 100L; "g", 0L; "r", 0L; "P", 0L; "P2", 0L ]

    { ReactionNetwork.simulator rates "gP2" 18.0 network with Name = "autoregulation" }

let all: Simulator list = [ dimerisation; autoregulation ]
