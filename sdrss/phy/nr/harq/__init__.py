"""When and how HARQ feedback is sent: the dynamic (Type-2) codebook of 38.213 9.1.3, and 9.2.3.

`ue` and `network` lay a report out by the same code, one from the assignments that were detected and the other from
those that were sent. Only the PCell has an uplink. Each carrier schedules itself in the first symbols of the slot
(K0 = 0). There is no spatial bundling, and there are no code block groups. A scheduling request joins by 9.2.5.1.
"""
