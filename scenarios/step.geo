// A floor with a ramp up to a terrace. Mesh it with: gmsh -2 step.geo
fine = 0.018; coarse = 0.02; rise = 0.08;
Point(1) = {0, 0, 0, fine};
Point(2) = {0.54, 0, 0, fine};
Point(3) = {0.66, rise, 0, fine};
Point(4) = {1.2, rise, 0, fine};
Point(5) = {1.2, 0.4, 0, coarse};
Point(6) = {0, 0.36, 0, coarse};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Curve("bottom") = {1, 2, 3};
Physical Curve("right") = {4};
Physical Curve("top") = {5};
Physical Curve("left") = {6};
Physical Surface("fluid") = {1};
