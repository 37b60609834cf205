"""What a built network does: its duties, from its areas. The check goes the other way, from duties to areas.

operation     `run_plant`, the one call that runs a built plant. Start here
plant         the hardware, `conditions` what it is put through, and `period` its state in one period
flowsheet     one period's equations, from `exchanger` and one module in media/ for each kind of medium
steady_state  solves them with the controls left as they are
optimiser     sets the controls: by way of `constraints`, `flows` and `programme`
rating        a design under other conditions, with all that a person reads of it
bypass        how far a unit with spare area is bypassed
first_duties  duties to start from, for a structure that has no areas yet
"""
