"""Newton's method on the window's duties and flows, for a structure that may only lose units (equation 18).

In the order of one iteration:
    records      the arrays that this layer adds to the workspace
    variables    the free variables, and the derivatives of duties, flows and levels by them
    sums         adding terms to the gradient and the Hessian
    derivatives  the gradient and the Hessian of the cost, from the jets of the units
    lines        the terms of loops, heat pumps and narrow branches
    linear       solving for the step, with the periods tied together
    stepping     how far to go along the step, and the point that is reached
    corners      stopping on the corners of curves
    descent      the iteration itself; `refine_window` is the way in

A *row* holds the derivatives of one quantity by one period's free variables. The *decrement* is −gradient · step:
twice what the full step would gain if the cost were quadratic. A *length* is a multiple of that full step.
In this layer's prose a step is always Newton's, while `is_step` still asks whether a node is an end or a split.
"""
