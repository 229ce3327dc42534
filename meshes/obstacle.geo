// A channel with a round obstacle, a little off its centre line.
size = 0.4;
Point(1) = {-2, -1.5, 0, size};
Point(2) = {6, -1.5, 0, size};
Point(3) = {6, 1.5, 0, size};
Point(4) = {-2, 1.5, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

// The obstacle has radius 0.5 and its centre at (0, 0.2).
Point(5) = {0, 0.2, 0};
Point(6) = {0.5, 0.2, 0, size / 2};
Point(7) = {0, 0.7, 0, size / 2};
Point(8) = {-0.5, 0.2, 0, size / 2};
Point(9) = {0, -0.3, 0, size / 2};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("obstacle") = {5:8};
Physical Surface("channel") = {1};
