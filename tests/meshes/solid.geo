// The wedge, drawn out in z.
Point(1) = {0, 0, 0, 0.09}; Point(2) = {0, 0.55, 0, 0.09}; Point(3) = {1, 0.4, 0, 0.09}; Point(4) = {1, 0, 0, 0.09};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
made[] = Extrude {0, 0, 0.36} { Surface{1}; };
Physical Surface("front") = {1};
Physical Surface("back") = {made[0]};
Physical Surface("left") = {made[2]};
Physical Surface("top") = {made[3]};
Physical Surface("right") = {made[4]};
Physical Surface("bottom") = {made[5]};
Physical Volume("fluid") = {made[1]};
